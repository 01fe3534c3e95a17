import math

import pytest

from slicewise import Sla
from slicewise.errors import InputError


@pytest.mark.parametrize(
    ("terms", "key"),
    [
        ({"delay_ms": 0}, "delay_ms"),
        ({"delay_ms": math.nan}, "delay_ms"),
        ({"delay_ms": 50, "statistic": "median"}, "statistic"),
        ({"delay_ms": 50, "statistic": "p0"}, "statistic"),
        ({"delay_ms": 50, "target": 95}, "target"),
    ],
)
def test_bad_term_is_refused_by_name(terms, key):
    with pytest.raises(InputError, match=key):
        Sla(**terms)


def test_percentile_is_a_delay_that_was_seen():
    delays_ms = [*range(1, 10), math.inf]
    assert Sla(50, "p90").summarize(delays_ms) == 9
    assert Sla(50, "p99.9").summarize(delays_ms) == math.inf
    assert Sla(50).summarize([10, 30]) == 20


def test_unmeasured_slot_is_neither_met_nor_missed():
    assert [Sla(50).is_met(delay_ms) for delay_ms in (50, 50.1, None)] == [True, False, None]
