"""What a search for the posterior mode finds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Terms


class TooPessimistic(InputError):
    def __init__(self, keys: str = "") -> None:
        super().__init__(
            "The parameters are too pessimistic: the catches crash the stock from every start within the bounds. Raise "
            f"the largest K or r{keys}, or their fixed values, and check that K is in the units of the catch."
        )


@contextmanager
def naming_bounds(terms: Terms) -> Iterator[None]:
    """The searches know nothing of run files, so the user's own keys are put into their message here."""
    try:
        yield
    except TooPessimistic:
        raise TooPessimistic(f" ({terms.words['largest K or r']})" if terms.words else "") from None


@dataclass(frozen=True)
class Optimum:
    free: Array
    objective: float
    stationary: bool
    starts: int = 1


@dataclass(frozen=True)
class ModeSearch:
    """The distinct `optima`, with the best first."""

    optima: list[Optimum]
    starts: int
    start_crashed: bool
