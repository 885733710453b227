"""Fitting every stock of a pattern."""

from dataclasses import replace

from bsp_cli.analysis.outcomes import FitStatus, Outcome, StudyRow
from bsp_cli.analysis.region import Region, Stock
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import catches_under_priors
from bsp_cli.formats.many.pattern import Pattern, StockRun
from bsp_cli.formats.plain_text import first_few
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.text import shown
from bsp_cli.inference.progress import Watcher
from bsp_cli.studies.processes import Runner
from bsp_cli.studies.stock_worker import outcome_of_stock
from bsp_cli.studies.store import OutcomeStore, digest_of_inputs


def _read_all(pattern: Pattern, watcher: Watcher) -> dict[str, StockRun | str]:
    """Each stock's run, or why it has none."""
    runs: dict[str, StockRun | str] = {}
    with watcher.bar("Checking the inputs", len(pattern.stocks)) as advance:
        for stock in pattern.stocks:
            try:
                runs[stock] = pattern.read(stock)
            except InputError as error:
                runs[stock] = str(error)
            advance(len(runs))
    if not any(isinstance(one, StockRun) for one in runs.values()):
        raise InputError(f"No stock can be read. For {shown(pattern.stocks[0])}:\n{runs[pattern.stocks[0]]}")
    return runs


class Batch:
    """A pattern's fits. Every stock takes one seed, so its numbers depend neither on the others nor on who fits it.

    `keys` find the outcome of each stock that can be read, in a store.
    """

    def __init__(self, pattern: Pattern, seed: float, watcher: Watcher) -> None:
        self._pattern, self._seed, self._watcher, self._read = pattern, seed, watcher, _read_all(pattern, watcher)
        self._runs = {stock: one.run for stock, one in self._read.items() if isinstance(one, StockRun)}
        self.keys = {
            stock: digest_of_inputs(seed, run.assessment, run.projections, *catches_under_priors(run))
            for stock, run in self._runs.items()
        }

    @property
    def input_warnings(self) -> list[str]:
        """The first few, for before the wait for the fits. What many stocks have in common is said once."""
        unread = [f"{stock} cannot be read: {why}" for stock, why in self._read.items() if isinstance(why, str)]
        whose: dict[str, list[str]] = {}
        for stock, run in self._runs.items():
            for warning in (one for one in run.warnings if one not in self._pattern.warnings):
                whose.setdefault(warning, []).append(stock)
        each = [f"For {brief_list(whose[text])}: {text}" for text in sorted(whose, key=lambda text: -len(whose[text]))]
        return [*self._pattern.warnings, *first_few(unread, "cannot"), *first_few(each, "warnings of the inputs")]

    def _stock(self, number: int, name: str, store: OutcomeStore) -> Stock:
        if isinstance(one := self._read[name], str):
            return Stock(name, StudyRow(number, {}, Outcome(FitStatus.FAILED, " ".join(one.split()))), None)
        found, notes = store.found[self.keys[name]], " ".join([*one.remarks, *one.run.notes])
        row = StudyRow(number, {}, replace(found, warnings=[*one.run.warnings, *found.warnings]))
        return Stock(name, row, len(one.run.assessment.indices), notes)

    def region(self, store: OutcomeStore, runner: Runner, shown_seed: int | None) -> Region:
        """It fits what the store lacks."""
        arguments = {self.keys[stock]: (run, self._seed) for stock, run in self._runs.items()}
        store.fill(arguments, outcome_of_stock, runner, self._watcher)
        stocks, pattern = [self._stock(number, name, store) for number, name in enumerate(self._read, 1)], self._pattern
        return Region(stocks, shown_seed, pattern.title, pattern.label, pattern.warnings)
