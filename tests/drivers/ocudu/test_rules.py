import pytest
import yaml

from deploy.tools import ROOT
from slicewise.config.loading import load_config
from slicewise.config.model import Config
from slicewise.errors import InputError
from slicewise.files.documents import validate
from tests.support.desk import Desk

GNB = {"url": "ws://127.0.0.1:8001", "prbs": 106}


def read(site=None, first=None, second=None):
    slices = {
        name: {"site": "lab", "sla": {"delay_ms": 50}, "snssai": {"sst": sst}, **(terms or {})}
        for name, sst, terms in (("video", 1, first), ("voice", 2, second))
    }
    slices = {
        name: {k: v for k, v in each.items() if v is not None} for name, each in slices.items()
    }
    sites = {"lab": {"driver": "ocudu", "testbed": {"gnb": GNB}, **(site or {})}}
    return validate(Config, {"sites": sites, "slices": slices}, "file").plans()["lab"]


@pytest.mark.parametrize(
    ("band_prbs", "sizes", "absent"),
    [(51, 50, []), (100, 97, [29, 58]), (106, 99, [17, 35]), (273, 100, [3, 4, 272])],
)
def test_sizes_are_those_that_whole_percentages_give(band_prbs, sizes, absent):
    plan = read({"testbed": {"gnb": GNB | {"prbs": band_prbs}}})
    assert (len(plan.sizes("video")), plan.sizes("video")[-1]) == (sizes, band_prbs)
    assert not set(absent) & set(plan.sizes("video"))


def test_slices_of_both_directions_share_one_budget():
    desk = Desk(read({"downlink": {"budget_prbs": 80}}, second={"direction": "downlink"}))
    assert 70 < sum(desk.play(1, video=60, voice=60).values()) <= 80
    assert {limit.snssai for limit in desk.controller.ledger.limited} == {"1", "2"}


BOTH_BUDGETS = {"uplink": {"budget_prbs": 50}, "downlink": {"budget_prbs": 80}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site": {"testbed": {}}}, "lab.testbed.gnb: missing"),
        ({"site": {"driver": "amarisoft"}}, "Add `driver: ocudu`"),
        ({"site": {"testbed": {"gnb": GNB, "mme": {"url": "ws://127.0.0.1:1"}}}}, "for Amarisoft"),
        ({"site": BOTH_BUDGETS}, "covers both directions, so they have one budget"),
        ({"site": {"uplink": {"budget_prbs": 107}}}, "the band has only 106"),
        ({"site": {"uplink": {"first_prb": 5, "budget_prbs": 90}}}, "places its slices by itself"),
        ({"first": {"cell_id": 1}}, "slices.video.cell_id: a gNB's slices share its cell"),
        ({"first": {"snssai": None}}, "slices.video.snssai: missing"),
        ({"first": {"snssai": {"sst": 0}}}, "allow_sst_0"),
        ({"first": {"safe_prbs": 17}}, "no whole percentage of 106 PRBs is 17. Use 16"),
        ({"first": {"addresses": ["0.0.0.0"]}}, "the address of one UE"),
        ({"first": {"rntis": [70]}, "second": {"rntis": [70]}}, "0x46 belongs to slice 'video'"),
        (
            {"second": {"snssai": {"sst": 1, "sd": "ffffff"}, "direction": "downlink"}},
            "belongs to slice 'video'. A gNB's ratio covers both directions",
        ),
    ],
)
def test_site_that_asks_more_than_a_gnb_can_do_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_example_site_and_chart_values_are_sound():
    values = yaml.safe_load((ROOT / "helm/slicewise/ci/ocudu-values.yaml").read_text())
    for config in (load_config(ROOT / "examples/ocudu.yaml", {}), Config(**values["config"])):
        assert config.plans()["lab"].budget_prbs("sensors") == 106
