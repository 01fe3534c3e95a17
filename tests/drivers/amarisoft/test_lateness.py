import pytest

from slicewise.config.timing import Timing
from slicewise.drivers.amarisoft.lateness import Arrival, log_lateness_s
from slicewise.drivers.findings import judge_tick

UNIX_S = 1_700_000_000 // 86_400 * 86_400 + 12 * 3600  # at our time zero
# The log is in a time zone 5.5 h ahead. It comes in batches of 0.2 s, half a second after each.
ARRIVALS = [Arrival(n + 0.7, 17.5 * 3600 + n, 17.5 * 3600 + n + 0.2) for n in range(5)]


@pytest.mark.parametrize(("offset_s", "late_s"), [(UNIX_S, 0.7), (None, 0.2), (UNIX_S + 300, 0.2)])
def test_log_is_timed_by_the_programs_clock_or_else_by_its_batches(offset_s, late_s):
    assert log_lateness_s(ARRIVALS, offset_s) == pytest.approx(late_s, abs=1e-3)


@pytest.mark.parametrize(
    ("lag_s", "tick_s", "verdict", "words"),
    [
        (0.06, 0.1, "ok", "sound tick_s is 0.1."),
        (0.06, None, "ok", "sound tick_s is 0.1."),
        (0.25, 0.1, "warn", "is 0.3. Raise it from 0.1, or mend it."),
        (0.7, 0.1, "warn", "Remove tick_s"),
    ],
)
def test_tick_must_outlast_the_lag(lag_s, tick_s, verdict, words):
    finding = judge_tick("Seen.", lag_s, Timing(tick_s=tick_s), "mend it")
    assert (finding.verdict, words in finding.text) == (verdict, True)
