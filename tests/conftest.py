from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

SURVEYS = Path(__file__).resolve().parents[2] / "shared" / "surveys"


@pytest.fixture(scope="session")
def real_file():
    """The path of a real data file, by name. The test is skipped where the file is absent."""

    def find(name):
        if not (SURVEYS / name).exists():
            pytest.skip(f"the real survey {name} is not in ../shared/surveys")
        return SURVEYS / name

    return find


@pytest.fixture(scope="session", autouse=True)
def one_thread_for_each_worker():
    with threadpool_limits(1):
        yield
