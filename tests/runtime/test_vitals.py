from structlog.testing import capture_logs

from slicewise.runtime.vitals import Vitals


def test_service_is_alive_but_not_ready_before_its_first_turn():
    assert (Vitals().stalls(), Vitals().problems()) == ({}, {"service": "starting"})


def test_loop_that_has_not_turned_in_time_is_neither_alive_nor_ready():
    vitals = Vitals()
    vitals.turned("hung", again_within_s=-1)
    vitals.turned("blocked", again_within_s=60, problem="Redis is away")
    assert vitals.stalls() == {"hung": "stalled"}
    assert vitals.problems() == {"hung": "stalled", "blocked": "Redis is away"}


def test_problem_is_logged_when_it_begins_and_ends_and_not_on_every_turn():
    vitals = Vitals()
    with capture_logs() as logs:
        for problem in (None, "down", "down", None, None):
            vitals.turned("loop", 60, problem)
    assert [each["event"] for each in logs] == ["not ready", "ready again"]
