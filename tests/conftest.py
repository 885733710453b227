import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import made_up  # noqa: E402
import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from support import STOCKS, copy_of_folder, copy_of_stock, need_stock, new_directory  # noqa: E402
from validation.hard_stocks import PERTURBED  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
# A shell starts its background jobs deaf to Ctrl-C, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def bsp(tmp_path):
    """A new BSP directory with the examples."""
    return new_directory(tmp_path / "bsp")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """Run 20a after every stage. Tests that change anything take a copy."""
    directory = new_directory(tmp_path_factory.mktemp("finished") / "bsp")
    directory.last = directory("run", "data/swo/input20a.txt")
    return directory


@pytest.fixture
def stock(tmp_path):
    """Copies a real stock that may not be shipped with the project."""

    def copy(name):
        need_stock(STOCKS / name)
        return copy_of_stock(name, tmp_path / name)

    return copy


@pytest.fixture
def europe():
    need_stock(STOCKS / "europe")


@pytest.fixture
def shared_case(tmp_path):
    """Copies a hard case that was made from a real stock."""

    def copy(name):
        need_stock(PERTURBED / name)
        return copy_of_folder(PERTURBED / name, tmp_path / name)

    return copy


@pytest.fixture(scope="session")
def two_parameters():
    """A model with only K and r estimated, and its posterior by quadrature."""
    model = made_up.with_only(made_up.assessment(), "K", "r")
    return model, made_up.by_quadrature(model)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that were to be spent waiting for held files."""
    asked = []
    monkeypatch.setattr("bsp_cli.formats.retrying.sleep", asked.append)
    return asked


@pytest.fixture
def undrawn(monkeypatch):
    """Pages get empty pictures, since drawing is most of the time that they take."""
    monkeypatch.setattr("bsp_cli.present.charts.chart.pictures", lambda draw, kinds: dict.fromkeys(kinds, b""))
