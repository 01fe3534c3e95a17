from itertools import islice

import numpy as np
import pytest

from slicewise.emulator.stretches import STRETCH_MS
from slicewise.emulator.traffic import arrivals
from slicewise.scenario.model import UeGroup
from tests.support.captures import frames, pcap


def times_ms(seconds, **traffic):
    source = arrivals(UeGroup(traffic=traffic).traffic, "uplink", np.random.default_rng(1))
    parts = [each.times_ms for each in islice(source, seconds * 1000 // STRETCH_MS)]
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


def packets(traffic, seed, seconds, direction="uplink"):
    source = arrivals(UeGroup(traffic=traffic).traffic, direction, np.random.default_rng(seed))
    return map(np.concatenate, zip(*islice(source, seconds * 1000 // STRETCH_MS), strict=True))


def test_each_ue_loops_a_capture_from_a_point_of_its_own(tmp_path):
    (tmp_path / "phone.pcap").write_bytes(pcap(frames()))
    traffic = {"kind": "recorded", "file": tmp_path / "phone.pcap"}
    times, sizes = packets(traffic, 1, 20)
    assert sorted(sizes.tolist()) == [104] * 8 + [304] * 8 + [1204] * 8
    assert set(times[3:] - times[:-3]) == {2500}
    assert set(np.diff(times)[sizes[:-1] == 104]) == {500}
    assert next(packets(traffic, 1, 20)).tolist() == times.tolist()
    assert next(packets(traffic, 2, 20))[0] != times[0]
    assert set(list(packets(traffic, 1, 20, "downlink"))[1]) == {1404, 64}


@pytest.mark.parametrize(
    ("app", "mbps", "idle_share"),
    [
        ("call", (0.15, 0.7), (0.1, 0.3)),
        ("streaming", (0.2, 0.6), (0.8, 0.95)),
        ("background", (0.005, 0.06), (0.85, 0.97)),
    ],
)
def test_made_up_phones_have_the_rates_and_silences_of_real_ones(app, mbps, idle_share):
    for seed in range(3):
        times, sizes = packets({"kind": "phone", "app": app}, seed, 1200)
        tick_bytes = np.bincount(times // 100, sizes, minlength=12_000)
        assert mbps[0] < 80 * tick_bytes.mean() / 1e6 < mbps[1]
        assert idle_share[0] < np.mean(tick_bytes == 0) < idle_share[1]
        assert tick_bytes.max() > 8 * tick_bytes.mean()
