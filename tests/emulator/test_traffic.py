from itertools import islice

import numpy as np
import pytest

from slicewise.emulator.stretches import STRETCH_MS
from slicewise.emulator.traffic import arrivals
from slicewise.scenario.model import UeGroup


def times_ms(seconds, **traffic):
    source = arrivals(UeGroup(traffic=traffic).traffic, np.random.default_rng(1))
    parts = list(islice(source, seconds * 1000 // STRETCH_MS))
    assert all((part // STRETCH_MS == index).all() for index, part in enumerate(parts))
    times = np.concatenate(parts)
    assert (np.diff(times) >= 0).all()
    return times


@pytest.mark.parametrize(
    ("traffic", "packets_per_s", "tolerance"),
    [
        ({"kind": "udp", "rate_bps": 1e6}, 625, 1e-5),
        ({"kind": "rtp", "rate_bps": 100}, 1 / 16, 0.01),
        ({"kind": "voip", "talk_share": 0.4}, 20, 0.06),
        ({"kind": "voip", "talk_share": 1}, 50, 0.002),
        ({"kind": "video", "rate_bps": 2.4e6}, 250, 0.05),
        ({"kind": "http", "mean_object_bytes": 146_000, "mean_interval_s": 1}, 100, 0.1),
    ],
)
def test_source_keeps_its_mean_rate(traffic, packets_per_s, tolerance):
    assert len(times_ms(3000, **traffic)) / 3000 == pytest.approx(packets_per_s, rel=tolerance)


@pytest.mark.parametrize("source", [{"kind": "udp"}, {"kind": "video", "scene_spread": 0}])
def test_rate_changes_at_the_given_time(source):
    times = times_ms(30, **source, rate_bps=1e6, rate_changes=[{"at_s": 15, "rate_bps": 2e6}])
    assert (times >= 15_000).sum() / (times < 15_000).sum() == pytest.approx(2, rel=0.05)


def test_voip_falls_silent_between_spurts():
    gaps_ms = np.diff(times_ms(100, kind="voip"))
    assert np.median(gaps_ms) == 20
    assert gaps_ms.max() > 2000


def test_keyframes_are_bursts():
    times = times_ms(20, kind="video", keyframe_ratio=8, scene_spread=0)
    _, packets_by_frame = np.unique(times, return_counts=True)
    assert (packets_by_frame > 4 * np.median(packets_by_frame)).sum() == 20
