import warnings

import pytest


@pytest.fixture(scope="module")
def grids():
    """PyPSA takes seconds to load, so only the process that runs these tests does."""
    with warnings.catch_warnings(action="ignore"):
        from models.network import grids
    return grids
