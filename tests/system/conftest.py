import pytest

from tests.support.system import running_system


@pytest.fixture(scope="module")
def gnb():
    return None


@pytest.fixture(scope="module")
def shared_system(tmp_path_factory, gnb):
    """One for a whole module, as starting it takes longer than most faults do."""
    with running_system(tmp_path_factory.mktemp("system"), gnb=gnb) as system:
        yield system


@pytest.fixture
def system(shared_system):
    yield shared_system
    shared_system.assert_windows_always_fit()
    shared_system.assert_no_slot_counted_twice()
