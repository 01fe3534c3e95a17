import pytest

import slicewise


@pytest.mark.parametrize("name", slicewise.__all__)
def test_public_name_loads_and_is_listed(name):
    assert getattr(slicewise, name).__name__ == name
    assert name in dir(slicewise)


def test_unknown_name_is_an_attribute_error():
    assert not hasattr(slicewise, "Absent")
