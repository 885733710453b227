"""The ensemble of a sweep's runs."""

import math
from collections.abc import Mapping, Sequence

from bsp_cli.advice.ensemble import Ensemble, Member
from bsp_cli.analysis.outcomes import Outcome
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import shown
from bsp_cli.formats.varying.axes import titled
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.studies.ensemble import draws_to_keep, pooled_run, weights_in
from bsp_cli.studies.plan import Plan

_FIX = "Mend it, or give it a weight of zero."


def _factors(plan: Plan, written: str) -> list[float]:
    """For each run, from one --weights."""
    key, equals, numbers = written.rpartition("=")
    if not equals:
        return weights_in(written, len(plan.combinations), "runs")
    key = next(
        (known for known in plan.keys if known.rstrip("$").casefold() == key.strip().rstrip("$").casefold()), key
    )
    if key not in plan.keys or not all(key in one.settings for one in plan.combinations):
        fix = "Name a key of --vary that every run sets, or give a weight for each run."
        raise InputError(f"--weights {shown(key)}: not every run has a value of this. {fix}")
    values = list(dict.fromkeys(one.settings[key] for one in plan.combinations))
    by_value = dict(zip(values, weights_in(numbers, len(values), f"values of {key}"), strict=True))
    return [by_value[one.settings[key]] for one in plan.combinations]


class SweepEnsemble:
    """The pooling of a sweep. It refuses what it can before any fit. Several --weights multiply."""

    def __init__(
        self, base: Run, plan: Plan, keys: Sequence[str], weights: Sequence[str], target: QuotaTarget | None
    ) -> None:
        factors = [_factors(plan, written) for written in weights]
        stated = (math.prod(sorted(each[place] for each in factors)) for place in range(len(keys)))
        self._weights = {place: weight for place, weight in enumerate(stated) if weight}
        self._plan, self._keys, runs = plan, keys, dict[str, Run]()
        for place in self._weights:
            if not (run := plan.combinations[place].run):
                raise InputError(f"Run {place + 1} cannot start, so the ensemble would not be as stated. {_FIX}")
            runs[str(place + 1)] = run
        self._runs = runs
        title = f"Ensemble of {len(runs)} runs: {base.title}"
        self._whole, self._notes = pooled_run(base, runs, target, title, is_sweep=True)
        self.counts: dict[str, int] = {}
        for place, count in zip(self._weights, draws_to_keep(runs, list(self._weights.values())), strict=True):
            self.counts[keys[place]] = max(count, self.counts.get(keys[place], 0))

    def analysis(self, members: Mapping[str, Member], outcomes: Mapping[str, Outcome]) -> EnsembleAnalysis:
        for place in self._weights:
            if self._keys[place] not in members:
                why = outcomes[self._keys[place]].why.rstrip(".")
                raise InputError(
                    f"The sweep's table is written, but not its ensemble: run {place + 1} failed ({why}). {_FIX}"
                )
        names, pooled = [str(place + 1) for place in self._weights], [members[self._keys[k]] for k in self._weights]
        each = (self._plan.combinations[place].settings for place in self._weights)
        descriptions = [titled(settings) for settings in each]
        ensemble = Ensemble(names, pooled, list(self._weights.values()))
        further = {
            name: [
                one
                for one in (*self._runs[name].warnings, *outcomes[self._keys[place]].warnings)
                if one not in member.verdict.warnings
            ]
            for name, place, member in zip(names, self._weights, pooled, strict=True)
        }
        return EnsembleAnalysis(self._whole, ensemble, descriptions, further, self._notes)
