"""`slicewise scenario`: the files with which a Simbox plays a scenario."""

from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated

import typer

from slicewise.cli.rehearsal import Seed, Slots, Source
from slicewise.cli.terminal import warn
from slicewise.errors import InputError
from slicewise.lab.outputs import check_outputs, make_folder, writing
from slicewise.lab.seeds import slice_seeds
from slicewise.lab.simbox_files.writer import Addresses, simbox_files
from slicewise.lab.sources import input_files, open_scenario

_LOOPBACK = "127.0.0.1"
_PLOT = "users.png"


def command(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write.")] = Path("simbox"),
    server: Annotated[
        str, typer.Option(metavar="IP", help="The other end of the UEs' traffic, on the Callbox.")
    ] = _LOOPBACK,
    listen: Annotated[
        str, typer.Option(metavar="IP", help="Where the Simbox serves its remote API.")
    ] = _LOOPBACK,
    seed: Seed = 1,
    slots: Slots = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
) -> None:
    """Write the Simbox's ue.cfg, the MME's ue_db.cfg and a plot of the active users."""
    addresses = Addresses(_address("--server", server), _address("--listen", listen))
    scenario = open_scenario(source, warn, slots)
    seeds = slice_seeds(scenario, seed)
    texts = {
        out / name: text for name, text in simbox_files(scenario, seeds, addresses, warn).items()
    }
    make_folder(out)
    check_outputs([*texts, out / _PLOT], input_files(source, scenario))
    for path, text in texts.items():
        # It may be the lab's own, or one of ours that has since been fitted to the radio.
        if path.is_file() and path.read_bytes() != text.encode() and not force:
            raise InputError(f"{path} exists and differs. Choose another --out, or add --force.")

    from slicewise.lab.users_plot import users_png

    contents = {path: text.encode() for path, text in texts.items()}
    for path, content in {**contents, out / _PLOT: users_png(scenario, seeds)}.items():
        with writing(path) as file:
            file.buffer.write(content)
        print(f"Wrote {path}")
    if addresses.server.is_loopback:
        warn(f"the UEs' traffic goes to {server}. For a testbed, give its address with --server.")


def _address(option: str, text: str) -> IPv4Address:
    try:
        return IPv4Address(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not an IPv4 address.") from None
