import shutil

import pytest

from deploy.tools import SEARCH_PATH


@pytest.fixture
def require():
    def skip_without(*programs):
        for program in programs:
            if not shutil.which(program, path=SEARCH_PATH):
                pytest.skip(f"{program} is not installed")

    return skip_without
