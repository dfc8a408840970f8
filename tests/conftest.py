import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def stocks():
    """The folder of real assessments and the peers' results, which the project does not ship."""
    folder = os.environ.get("HARVESTFRONT_STOCKS")
    if not folder:
        pytest.skip("set HARVESTFRONT_STOCKS to the folder of real assessments")
    return Path(folder)
