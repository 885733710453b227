import pytest
from standing import quick_run
from support import new_directory


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    return quick_run(new_directory(tmp_path_factory.mktemp("quick")))


@pytest.fixture
def done(quick, tmp_path):
    return quick.copy(tmp_path / "copy")
