"""The outcomes of a study's fits, each found by all that it comes from."""

import hashlib
import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import fields, is_dataclass
from typing import Any

from bsp_cli import __version__
from bsp_cli.analysis.outcomes import FitStatus, Outcome
from bsp_cli.inference.progress import Watcher
from bsp_cli.studies.processes import Lost, Runner

log = logging.getLogger(__name__)


def short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def digest_of_inputs(seed: float, *inputs: object) -> str:
    """Of all that an outcome comes from: every field, data included, to the last digit."""
    unshown = [(one, own) for one in inputs if is_dataclass(one) for own in fields(one) if not own.repr]
    in_use = [(own.name, value) for one, own in unshown if (value := getattr(one, own.name)) != own.default]
    return short_digest(repr((__version__, float(seed), *inputs, *in_use)))


class OutcomeStore:
    """It keeps them in memory. `kind` names the study."""

    def __init__(self, kind: str) -> None:
        self._kind, self.found = kind, dict[str, Outcome]()

    def add(self, key: str, outcome: Outcome) -> None:
        self.found[key] = outcome.as_reported()

    def fill(
        self,
        arguments: Mapping[str, tuple[Any, ...]],
        work: Callable[..., Any],
        runner: Runner,
        watcher: Watcher,
        outcome_in: Callable[[str, Any], Outcome] = lambda key, result: result,
    ) -> None:
        """Do the `work` for each key that has no outcome yet. `outcome_in` takes it from the work's result."""
        total, jobs = len(arguments), [job for job in arguments.items() if job[0] not in self.found]
        if self.found:
            log.info(
                f"{len(self.found):,} of {total:,} fits are kept from an earlier {self._kind} with the same inputs."
            )
        try:
            with watcher.bar("Fitting", total) as advance, closing(runner(work, jobs)) as results:
                for key, result in results:
                    self.add(
                        key,
                        Outcome(FitStatus.FAILED, result.why) if isinstance(result, Lost) else outcome_in(key, result),
                    )
                    advance(len(self.found))
        except KeyboardInterrupt:
            log.info(f"{len(self.found):,} of {total:,} fits are done. Run the same command to finish the table.")
            raise
