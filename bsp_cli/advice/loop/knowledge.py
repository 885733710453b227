"""What a manager knows when a quota is due. It is all that a refit, an index rule or a user's function is given."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop.truth import typical_point
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.sample import Array


class Knowledge(NamedTuple):
    """Arrays have a column for each replicate. `catches` and `indices` have a row for each new year of data.

    `planned` has one for each year after those and before `year`: its quota, or NaN if it is at the present F.
    """

    year: int
    catches: Array
    indices: dict[int, Array]
    planned: Array
    last_quota: Array

    def series(self, model: Assessment, place: int, replicate: int) -> Index:
        """The real points, then the simulated ones. A stock that is gone gives zeros."""
        index = model.indices[place]
        rows = enumerate(self.indices[place][:, replicate].tolist() if place in self.indices else (), model.years.stop)
        new = {year: value for year, value in rows if year > index.years[-1]}
        cvs = (index.cvs[typical_point(index)],) * len(new)
        return replace(index, years=(*index.years, *new), values=(*index.values, *new.values()), cvs=index.cvs + cvs)

    def assessment(self, model: Assessment, replicate: int) -> Assessment:
        longer = replace(
            model,
            years=range(model.years.start, model.years.stop + len(self.catches)),
            catches=(*model.catches, *self.catches[:, replicate].tolist()),
            intermediate=model.intermediate[len(self.catches) :],
            indices=tuple(self.series(model, place, replicate) for place in range(len(model.indices))),
        )
        return longer.with_priors_as_of(longer.years[-1])

    def finds_nothing(self, replicate: int) -> bool:
        return any(not np.all(rows[:, replicate] > 0) for rows in self.indices.values())

    def trend(self, model: Assessment, place: int, window: int) -> Array:
        """A series' mean over the last `window` years of data, over that of those before. NaN if either has none."""
        index, stop, count = model.indices[place], model.years.stop + len(self.catches), len(self.last_quota)
        points: dict[int, Array] = dict(enumerate(self.indices.get(place, ()), model.years.stop))
        points |= {year: np.full(count, value) for year, value in zip(index.years, index.values, strict=True)}
        spans = [[points[y] for y in range(end - window, end) if y in points] for end in (stop, stop - window)]
        if not all(spans):
            return np.full(count, math.nan)
        recent, earlier = (np.mean(span, axis=0) for span in spans)
        return np.divide(recent, earlier, out=np.zeros(count), where=earlier > 0)
