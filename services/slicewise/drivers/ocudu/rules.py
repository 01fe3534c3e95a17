"""What a gNB asks of slices. It limits an S-NSSAI, in both directions at once."""

from collections.abc import Hashable, Mapping

from slicewise.config.sites import Band, Site
from slicewise.config.slices import Slice
from slicewise.config.testbed import Gnb
from slicewise.drivers.ocudu.ratios import percent_by_size
from slicewise.errors import InputError
from slicewise.radio.allocation import Direction

SHARING: tuple[tuple[Direction, ...], ...] = (("uplink", "downlink"),)

_BOTH_WAYS = "A gNB's ratio covers both directions"
# The gNB scales an uplink limit to the PRBs that its PUCCH leaves, and rounds down.
_LEAST_PRBS = 2
_OWN_KEYS = ("gnb", "ssh", "ping")


def gnb_of(site: Site) -> Gnb:
    assert site.testbed.gnb is not None
    return site.testbed.gnb


def complete(site: Site) -> Site:
    testbed = site.testbed
    if testbed.gnb is None:
        raise InputError(
            "testbed.gnb: missing. Give the gNB and its band, as in "
            '{url: "ws://127.0.0.1:8001", prbs: 51}.'
        )
    for key in sorted(testbed.model_dump(exclude=set(_OWN_KEYS), exclude_defaults=True)):
        raise InputError(f"testbed.{key}: this is for Amarisoft. Remove it.")
    if testbed.gnb.password:
        raise InputError("testbed.gnb.password: a gNB takes none. Remove it, and use a tunnel.")
    if site.rat == "lte" and "rat" in site.model_fields_set:
        raise InputError("rat: a gNB is NR. Remove this key.")
    if testbed.ssh is None and "via" not in testbed.ping.model_fields_set:
        local = testbed.ping.model_copy(update={"via": "local"})
        testbed = testbed.model_copy(update={"ping": local})
    band = Band(first_prb=0, budget_prbs=_budget_prbs(site))
    return site.model_copy(
        update={"rat": "nr", "uplink": band, "downlink": band, "testbed": testbed}
    )


def sizes(site: Site, direction: Direction) -> tuple[int, ...]:
    budget_prbs = site.band(direction).prbs
    return tuple(
        prbs for prbs in percent_by_size(gnb_of(site).prbs) if _LEAST_PRBS <= prbs <= budget_prbs
    )


def why_invalid(site: Site, direction: Direction, prbs: int) -> str | None:
    band_prbs = gnb_of(site).prbs
    if prbs < _LEAST_PRBS:
        return f"the gNB would leave {prbs} PRB no uplink at all"
    if prbs in percent_by_size(band_prbs):
        return None
    return f"no whole percentage of {band_prbs} PRBs is {prbs}"


def fitted(site: Site, slices: Mapping[str, Slice]) -> Mapping[str, Slice]:
    return slices


def check_slice(site: Site, each: Slice) -> None:
    if each.cell_id is not None:
        raise InputError("cell_id: a gNB's slices share its cell. Remove this key.")
    if "snssai" not in each.model_fields_set:
        raise InputError(
            'snssai: missing. Give it as the gNB has it, such as {sst: 1, sd: "000001"}.'
        )
    if each.snssai.sst == 0 and not gnb_of(site).allow_sst_0:
        raise InputError(
            "snssai: SST 0 is the gNB's signalling, and a limit on it can cut off every UE. "
            "For a gNB in test mode, set the site's `testbed.gnb.allow_sst_0: true`."
        )


def check_slices(slices: Mapping[str, Slice]) -> None:
    owners: dict[tuple[str, Hashable], str] = {}
    for name, each in slices.items():
        claims = {
            "snssai": [each.link],
            "addresses": each.addresses,
            "rntis": [*map(hex, each.rntis)],
        }
        for key, values in claims.items():
            for value in values:
                if (owner := owners.setdefault((key, value), name)) != name:
                    why = f" {_BOTH_WAYS}, so it cannot have a slice in each." * (key == "snssai")
                    raise InputError(
                        f"slices.{name}.{key}: {value} belongs to slice {owner!r}.{why}"
                    )


def _budget_prbs(site: Site) -> int:
    band_prbs = gnb_of(site).prbs
    stated = {way: getattr(site, way) for way in SHARING[0] if way in site.model_fields_set}
    for way, band in stated.items():
        if band.first_prb:
            raise InputError(
                f"{way}.first_prb: a gNB places its slices by itself. Remove this key."
            )
        if band.budget_prbs > band_prbs:
            raise InputError(f"{way}.budget_prbs: the band has only {band_prbs}. Lower it.")
    budgets = {band.budget_prbs for band in stated.values()}
    if len(budgets) > 1:
        raise InputError(f"downlink.budget_prbs: {_BOTH_WAYS}, so they have one budget. Give one.")
    return int(budgets.pop() if budgets else band_prbs)
