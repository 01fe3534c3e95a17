"""The block of a cell's configuration file that gives each S-NSSAI a fixed ceiling."""

import json
import re
from collections.abc import Mapping

from slicewise.drivers.amarisoft.api.cells import PREFIXES
from slicewise.errors import InputError
from slicewise.radio.allocation import MAX_PRBS, Direction, round_up, valid_sizes

_SNSSAI = re.compile(r"(?P<sst>[0-9]{1,3})(-(?P<sd>[0-9A-Fa-f]{6}))?")


def ran_slicing_block(
    prbs: Mapping[str, int], snssais: Mapping[str, str], direction: Direction
) -> str:
    """A slice that is not in `snssais` has the one that its name spells, or else SST 1 and SD n."""
    sizes, lines, owners = valid_sizes(MAX_PRBS, direction), [], dict[str, str]()
    for number, (name, needed) in enumerate(prbs.items(), start=1):
        if needed > sizes[-1]:
            raise InputError(f"slice {name!r} needs {needed:,} PRBs, and no carrier has as many.")
        keys = _keys(
            snssais.get(
                name, name if "-" in name and _SNSSAI.fullmatch(name) else f"1-{number:06x}"
            )
        )
        if (owner := owners.setdefault(keys, name)) != name:
            raise InputError(f"{owner!r} and {name!r} have one S-NSSAI. Give each a --snssai.")
        ceiling = f"{PREFIXES[direction]}_max_l_crb: {round_up(needed, sizes)}"
        # In quotes, since a backslash at its end would carry the comment on to the next line.
        lines.append(f"  {{{keys}, {ceiling}}},  // {json.dumps(name, ensure_ascii=False)}")
    return "\n".join(["ran_slicing: [", *lines, "],"])


def _keys(snssai: str) -> str:
    found = _SNSSAI.fullmatch(snssai)
    if not found or int(found["sst"]) > 0xFF:
        raise InputError(f"{snssai!r} is not an S-NSSAI such as 1 or 1-00002A.")
    return f"sst: {int(found['sst'])}" + (f", sd: 0x{found['sd'].upper()}" if found["sd"] else "")
