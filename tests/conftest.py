import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    import scipy.linalg  # noqa: F401  loads both BLAS libraries, so that the limit reaches them

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def public_data():
    """The folder that holds recordings/ and formats/."""
    folder = os.environ.get("DCMCORE_TEST_DATA")
    if not folder:
        pytest.skip("DCMCORE_TEST_DATA is unset, so the public recordings are not at hand")
    return Path(folder)
