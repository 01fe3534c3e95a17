"""Other people's real files. They are not ours to commit, so their tests skip without them."""

import os
from pathlib import Path

import pytest

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "samples"


def sample(name):
    path = Path(os.environ.get("SAMPLES_DIR", _BESIDE_THE_CHECKOUT)) / name
    if not path.exists():
        pytest.skip(f"the third-party sample {name} is absent; SAMPLES_DIR names its folder")
    return path
