import pytest

from slicewise.control.leaks import LeakWatch


@pytest.mark.parametrize(
    ("granted", "used", "leaks"),
    [
        ([4] * 4, [9] * 4, True),
        ([4, 9] * 6, [9] * 12, True),  # never three slots above the largest grant
        ([40, 2] * 6, [2, 40] * 6, False),  # a whole slot late
        ([50] + [2] * 10, [50, 50] + [2] * 9, False),
    ],
)
def test_use_above_the_grant_is_a_leak_unless_it_only_lags(granted, used, leaks):
    watch = LeakWatch()
    assert any(map(watch.check, granted, used)) == leaks
