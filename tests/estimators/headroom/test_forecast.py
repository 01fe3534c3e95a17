import numpy as np
import pytest

from slicewise.estimators.headroom.forecast import Forecast

NOISE = np.random.default_rng(1).normal(0, 0.1, 400)


def errors(series):
    forecast, missed_by = Forecast(most_weight=2), []
    for value in series.tolist():
        missed_by.append(value - (forecast.expected or 0))
        forecast.add(value)
    return np.array(missed_by)


@pytest.mark.parametrize(
    ("series", "share"),
    [
        (NOISE, 0.8),
        (NOISE.cumsum(), 1.1),
        (0.3 * np.sin(np.arange(400) / 4), 0.4),
        (0.3 * np.sin(np.arange(400) * 1.5), 0.3),
    ],
    ids=["noise", "a random walk", "a slow swing", "a fast swing"],
)
def test_the_error_is_a_share_of_that_of_repeating_the_last_value(series, share):
    assert errors(series)[100:].std() < share * np.diff(series).std()


def test_a_step_up_is_taken_at_once_and_a_step_down_when_it_is_confirmed():
    missed_by = errors(np.repeat([0.0, 0.7, 0.0], 100) + NOISE[:300] / 20)
    assert abs(missed_by[101]) < 0.07
    assert missed_by[201] < -0.5
    assert abs(missed_by[202]) < 0.07
