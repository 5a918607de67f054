import os

import pytest
from hypothesis import HealthCheck, settings

from experiments.datasets import default_folder

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED_DATA = default_folder()


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the sets of docs/datasets.md. Set EDS_DATA to their folder.")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["EDS_CACHE"] = str(tmp_path_factory.mktemp("cache"))
