"""Series as they were read, and the checks that make indices of them."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bsp_cli.errors import InputWarnings, Mistakes
from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.tables.lookalikes import is_constant
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.weighting import Weighting


class Point(NamedTuple):
    """`value` is None where it is missing, and `share` is its time within the year if the table tells."""

    line: int
    value: float | None
    cv: float = math.nan
    share: float | None = None


@dataclass
class Series:
    """`heading` is the name of its values' column, and `cv_heading` that of its CVs', in `cv_file` if there is one.

    It `is_catch` if its values were also read as catches.
    """

    name: str
    points: dict[int, Point] = field(default_factory=dict)
    heading: str = ""
    cv_heading: str = ""
    cv_file: str = ""
    is_catch: bool = False

    @property
    def fitted(self) -> dict[int, Point]:
        """A lognormal likelihood has no place for zero or less."""
        return {year: point for year, point in sorted(self.points.items()) if point.value and point.value > 0}

    @property
    def values(self) -> dict[int, float]:
        return {year: point.value or 0.0 for year, point in self.fitted.items()}

    def with_cvs(self, cvs: dict[int, float]) -> "Series":
        return replace(self, points={y: point._replace(cv=cvs.get(y, math.nan)) for y, point in self.points.items()})

    def at(self, share: float) -> "Series":
        return replace(self, points={year: point._replace(share=share) for year, point in self.points.items()})

    def index(self, window: range) -> Index:
        """Among decimal years, a whole one is the year's start."""
        points = {year: point for year, point in self.fitted.items() if year in window}
        values, cvs = tuple(point.value or 0.0 for point in points.values()), tuple(p.cv for p in points.values())
        timed = any(point.share is not None for point in self.fitted.values())
        shares = [point.share or 0.0 if timed else Timing.MID.share for point in points.values()]
        return Index(self.name, tuple(points), values, cvs).at(shares or [Timing.MID.share])


@dataclass
class Cpue:
    """The series of one table. They are `keyed` if a run file's keys can settle what is wrong with them."""

    series: list[Series]
    mistakes: Mistakes
    warnings: InputWarnings
    keyed: bool = True
    cv_source: str = "under a header, name its column with cv_column, se_column or log_se_column"

    def _first_line(self, series: Series, years: list[int] | None = None) -> int | None:
        return min((series.points[year].line for year in years or series.points), default=None)

    def _refuse_in_years(self, found: list[tuple[Series, list[int]]], field: str, problem: str, fix: str) -> None:
        """In one message, with each series and its years in the place of {} in `problem`."""
        if found := [(series, years) for series, years in found if years]:
            each = brief_list(f"series {series.name} {problem.format(year_list(years))}" for series, years in found)
            self.mistakes.add(min(self._first_line(*one) or 0 for one in found), field, f"{each}{fix}")

    def _check_years(self, indices: list[Index], years: range) -> None:
        outside = [(series, index.years_outside(years)) for series, index in zip(self.series, indices, strict=True)]
        every = [year for _, some in outside for year in some]
        early, late, span = any(y < years.start for y in every), years.stop in every, f"[{years[0]}, {years[-1]}]"
        fixes = [f"To leave them out, set ifyrdata and iendyrdata within {years[0]}-{years[-1]}"]
        fixes += ["to start the model earlier, lower ifyr and set estcat0 to 1"] * early
        if self.keyed:
            fixes = [f"To leave them out, give the index years = {span}"]
            fixes += ["to start the model earlier, set first_year under [model] and cat0 under [priors]"] * early
            fixes += [f'if that of {years.stop} was taken as the year began, give it timing = "start"'] * late
        if any(year >= years.stop for year in every):
            lead = "to fit them, give those years known_catches or years_at_Fcur under [projections]"
            fixes += [lead] * self.keyed + ["or add the catches of the later years"]
        fix = f", outside the model's years, {years[0]}-{years[-1]}. {'; '.join(fixes)}."
        self._refuse_in_years(outside, "year", "has a value for {}", fix)

    def _check_cvs(self, indices: list[Index], weighting: Weighting) -> None:
        def years_where(index: Index, missing: bool) -> list[int]:
            bad = [(y, cv) for y, cv in zip(index.years, index.cvs, strict=True) if not weighting.allows_cv(cv)]
            return [year for year, cv in bad if math.isnan(cv) == missing]

        # Under cv-plus, a CV of 1 would swamp the sigma that is added to it.
        unknown = "0 where none is known" if weighting.allows_cv(0) else "the series' usual CV where none is known"
        where = self.cv_source if self.keyed else "under a header, name its column 'cv'"
        method = f'variance = "{weighting.name}"' if self.keyed else "this weighting method (iwted)"
        needs = "one of zero or more" if weighting.allows_cv(0) else "one above zero"
        fix = f", and {method} needs {needs}. Give the CV ({unknown}; {where}), or choose a method "
        for missing, problem in ((True, "has no CV in {}"), (False, "has too small a CV in {}")):
            found = [(one, years_where(index, missing)) for one, index in zip(self.series, indices, strict=True)]
            self._refuse_in_years(found, "CV", problem, fix + "that uses none.")

    def _check_length(self, series: Series, index: Index, fewest: int) -> None:
        if len(index.years) < fewest:
            need = f"Estimating its variance takes {fewest}. " if fewest > 1 else ""
            other = "another `variance`" if self.keyed else "another weighting method"
            fix = f"Add points, remove the series{f', or choose {other}' if need else ''}."
            problem = f"too few points, {len(index.years)}, in the years used. {need}{fix}"
            self.mistakes.add(self._first_line(series), f"series {series.name}", problem)

    def _check_is_index(self, series: Series) -> None:
        told = self.mistakes if self.keyed else self.warnings
        place = self._first_line(series), f"series {series.name}"
        if series.is_catch:
            fix = "Name the catch's own rows with `column` under [catch], and the index's under [[index]]."
            told.add(*place, f"these values are read as the catch too, and cannot be both. {fix}")
        elif is_constant(series.values):
            problem = f"is {next(iter(series.values.values())):g} in every year, as no measure of a stock is"
            told.add(*place, f"{problem}. Fit another, or remove it.")

    def indices(self, window: range, years: range, weighting: Weighting, sigma_known: bool = False) -> list[Index]:
        """The points within `window`, checked against the model's `years` and its weighting."""
        indices = [series.index(window) for series in self.series]
        # A row that could not be read has lost its point or its CV, which is no second mistake.
        if not self.mistakes:
            for series, index in zip(self.series, indices, strict=True):
                self._check_is_index(series)
                self._check_length(series, index, 1 if sigma_known else weighting.fewest_points)
            if weighting.uses_cv:
                self._check_cvs(indices, weighting)
        self._check_years(indices, years)
        return indices

    def notes(self, window: range) -> list[str]:
        notes = []
        for series in self.series:
            place = f"{self.mistakes.file}: series {series.name} is left out in"
            if left := [year for year in series.fitted if year not in window]:
                notes.append(f"{place} {year_list(left)}, outside the years of CPUE to use.")
            unfitted = {y: p.value for y, p in series.points.items() if p.value is not None and y in window}
            if zeros := [year for year, value in unfitted.items() if value == 0]:
                notes.append(f"{place} {year_list(zeros)}, where it is zero. True zeros would mean a lower stock.")
            if codes := [year for year, value in unfitted.items() if value < 0]:
                notes.append(f"{place} {year_list(codes)}, where it is negative.")
        return notes


def check_shared_variance(mistakes: Mistakes, indices: list[Index], weighting: Weighting) -> None:
    if weighting.scaled_by.startswith("shared") and all(len(index.years) == 1 for index in indices):
        mistakes.add(None, "", "too few points to estimate a variance: each series has only one. Add points.")
