import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.launcher.reconcile import Changes, WorkerContainer, reconcile

_names = st.sampled_from(["video", "voice", "robots"])
_containers = st.builds(
    WorkerContainer,
    id=st.uuids().map(str),
    slice=_names,
    recipe=st.sampled_from(["today", "yesterday"]),
    state=st.sampled_from(["created", "running", "paused", "restarting", "exited", "dead"]),
)


@pytest.mark.parametrize("state", ["running", "restarting", "paused"])
def test_worker_that_docker_or_an_operator_is_seeing_to_is_left_alone(state):
    worker = WorkerContainer("1", "video", "today", state)
    assert reconcile(["video"], "today", [worker]) == Changes(remove=[], launch=[])


@pytest.mark.parametrize(
    ("recipe", "state"),
    [("yesterday", "running"), ("today", "created"), ("today", "exited"), ("today", "dead")],
)
def test_outdated_or_stopped_worker_is_replaced(recipe, state):
    worker = WorkerContainer("1", "video", recipe, state)
    assert reconcile(["video"], "today", [worker]) == Changes(remove=[worker], launch=["video"])


@given(st.sets(_names), st.lists(_containers, max_size=8))
def test_one_round_leaves_each_slice_one_worker_and_nothing_more_to_do(slices, found):
    changes = reconcile(slices, "today", found)
    after = [each for each in found if each not in changes.remove]
    after += [WorkerContainer(name, name, "today", "running") for name in changes.launch]

    assert sorted(each.slice for each in after) == sorted(slices)
    assert reconcile(slices, "today", after) == Changes(remove=[], launch=[])
