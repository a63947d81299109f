import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    """The folder of public data with known answers, which the project may not hold."""
    folder = os.environ.get("RAILCALC_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RAILCALC_REFERENCE_DATA does not name the folder of public reference data")
    return Path(folder)
