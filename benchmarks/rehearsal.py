"""How long a rehearsal takes: `python -m benchmarks.rehearsal`."""

from ipaddress import IPv4Address
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.meters import cpu_seconds
from benchmarks.tables import print_table
from slicewise.lab.loop import simulate
from slicewise.lab.references import best_constant, clairvoyant
from slicewise.lab.seeds import slice_seeds
from slicewise.lab.simbox_files.reader import read_ue_cfg
from slicewise.lab.simbox_files.writer import Addresses, simbox_files
from slicewise.scenario.loading import load_scenario

SCENARIOS = ("paper-2", "paper-3")
SEED = 1
LOOPBACK = IPv4Address("127.0.0.1")


def row(name: str, ue_cfg: Path) -> list[str]:
    original = load_scenario(name)
    files = simbox_files(
        original, slice_seeds(original, SEED), Addresses(LOOPBACK, LOOPBACK), print
    )
    ue_cfg.write_text(files["ue.cfg"])
    scenario = read_ue_cfg(ue_cfg, warn=lambda _: None)
    (slice_name,) = scenario.slices
    simulate(scenario.model_copy(update={"slots": 1}), SEED)  # compiles the emulator
    steps = (
        lambda: read_ue_cfg(ue_cfg, warn=lambda _: None),
        lambda: simulate(scenario, SEED),
        lambda: best_constant(scenario, slice_name, SEED),
        lambda: clairvoyant(scenario, slice_name, SEED),
    )
    times = (f"{cpu_seconds(step):.2f} s" for step in steps)
    return [f"`{name}`", f"{scenario.duration_s / 3600:.1f} h", *times]


def main() -> None:
    header = ["Scenario", "Plays for", "Read ue.cfg", "`headroom`", "Best constant", "Clairvoyant"]
    with TemporaryDirectory() as folder:
        print_table("CPU time", header, (row(name, Path(folder) / "ue.cfg") for name in SCENARIOS))


if __name__ == "__main__":
    main()
