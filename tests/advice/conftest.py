import made_up
import pytest
from support import SEED

from bsp_cli.posterior.fit import refit


@pytest.fixture(scope="session")
def fitted():
    """A fit of made-up data, with K and r estimated."""
    return refit(made_up.with_only(made_up.assessment(estimate_q=False, timings=("start", "mid")), "K", "r"), SEED)
