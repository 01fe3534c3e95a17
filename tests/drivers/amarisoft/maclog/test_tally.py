import pytest

from slicewise.drivers.amarisoft.maclog.parser import LogParser
from slicewise.drivers.amarisoft.maclog.tally import EXPIRY_S, Tally

UPLINK = (1, "uplink")


def batch(*records):
    return LogParser().read_lines(
        "".join(f"{time} [MAC] UL 0007 01 {pdu}\n" for time, pdu in records)
    )


def steady(first_tenth, last_tenth):
    """1,000 bytes every 0.1 s, which is 80 kbit/s, on a clock that shows the time of day."""
    tenths = (tenth % 864_000 for tenth in range(first_tenth, last_tenth + 1))
    times = (f"{t // 36_000:02}:{t // 600 % 60:02}:{t % 600 / 10:06.3f}" for t in tenths)
    return batch(*((time, "LCID:3 len=1000") for time in times))


def tally_after(first_batch):
    tally = Tally(slot_s=1, now=0)
    tally.add(first_batch, now=9.9)
    tally.end_slot(now=10)
    return tally


@pytest.mark.parametrize(
    ("start", "tenths"),
    [(100, 10), (863_995, 10), (100, 8), (100, 50)],
    ids=["in step", "across midnight", "written late", "written in a rush"],
)
def test_offered_load_goes_by_the_time_that_the_lines_cover(start, tenths):
    tally = tally_after(steady(start, start))
    tally.add(steady(start + 1, start + tenths), now=10.9)
    assert tally.end_slot(now=11).offered_bps == {UPLINK: pytest.approx(80_000)}


@pytest.mark.parametrize("jump", [36_000, -36_000])
def test_jump_of_the_logs_clock_does_not_distort_the_load(jump):
    tally = tally_after(steady(50_000, 50_000))
    tally.add(steady(50_001 + jump, 50_010 + jump), now=10.9)
    assert tally.end_slot(now=11).offered_bps[UPLINK] == pytest.approx(80_000, rel=0.15)


def test_short_burst_is_spread_over_the_slot():
    tally = Tally(slot_s=1, now=0)
    tally.add(steady(0, 1), now=0.5)
    assert tally.end_slot(now=1).offered_bps == {UPLINK: 16_000}


def test_bytes_are_offered_when_they_queue_and_not_again_when_they_leave():
    tally = tally_after(batch())
    tally.add(batch(("1.000", "LBSR: b=0 0 0 48 LCID:3 len=493")), now=10.5)
    queued = tally.end_slot(now=11)
    tally.add(batch(("1.100", "SBSR: lcg=3 b=0 LCID:3 len=16507")), now=11.5)
    drained = tally.end_slot(now=12)
    assert (queued.ues[7].queue_bytes, queued.offered_bps) == (16_507, {UPLINK: 8 * 17_000})
    assert (drained.ues[7].queue_bytes, drained.offered_bps) == (0, {UPLINK: 0})


def test_queue_that_was_there_before_the_log_opened_is_not_new_load():
    tally = Tally(slot_s=1, now=0)
    tally.add(batch(("1.000", "SBSR: lcg=3 b=60 LCID:3 len=100")), now=0.5)
    assert tally.end_slot(now=1).offered_bps == {UPLINK: 800}


def test_stale_report_expires_while_the_ue_is_still_heard():
    tally = tally_after(batch(("1.000", "SBSR: lcg=3 b=48")))
    tally.add(batch(("4.000", "LCID:1 len=2")), now=10 + EXPIRY_S)
    assert tally.end_slot(now=10 + EXPIRY_S).ues[7].queue_bytes == 0


@pytest.mark.parametrize(("sent_bytes", "waited_ms"), [(500, 400), (17_000, 10)])
def test_data_is_known_to_have_waited_until_as_much_has_left(sent_bytes, waited_ms):
    tally = tally_after(batch())
    tally.add(batch(("1.000", "SBSR: lcg=3 b=48")), now=10.1)
    later = ("1.010", f"LCID:3 len={sent_bytes}"), ("1.400", "SBSR: lcg=3 b=48")
    tally.add(batch(*later), now=10.5)
    assert tally.end_slot(now=11).ues[7].waits.longest_ms == pytest.approx(waited_ms)


def test_silent_ue_is_forgotten():
    tally = tally_after(steady(0, 0))
    assert 7 in tally.end_slot(now=11).ues
    assert not tally.end_slot(now=10 + EXPIRY_S).ues


def test_slot_with_lost_lines_has_no_offered_load_and_the_next_has():
    tally = tally_after(steady(0, 0))
    tally.note_gap(now=10.2)
    tally.add(steady(5, 10), now=10.9)
    assert tally.end_slot(now=11).offered_bps is None
    tally.add(steady(11, 20), now=11.9)
    assert tally.end_slot(now=12).offered_bps == {UPLINK: pytest.approx(80_000)}
