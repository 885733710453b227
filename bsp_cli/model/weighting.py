"""The ways to give each index point a variance."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Weighting:
    """A point's variance is a fixed part plus a scaled part. The square of `added_sd` joins the fixed part."""

    name: str
    description: str
    scaled_by: Literal["nothing", "residuals", "sigma of series", "shared sigma", "shared factor"]
    cv_role: Literal["ignored", "fixed part", "scaled part", "relative", "relative sd"] = "ignored"
    fixed_factor: float = 1.0
    weighted_q: bool = True
    added_sd: float = 0.0

    @property
    def uses_cv(self) -> bool:
        return self.cv_role != "ignored"

    def allows_cv(self, cv: float) -> bool:
        """A CV of zero will do where something is added to it."""
        return cv > 0 or (
            cv == 0 and self.cv_role == "fixed part" and (self.scaled_by != "nothing" or self.added_sd > 0)
        )

    @property
    def fewest_points(self) -> int:
        """In each series. A curve can pass through any two points, which leaves no residual variance."""
        return {"residuals": 3, "sigma of series": 2}.get(self.scaled_by, 1)

    def parameter_of(self, series: int) -> str | None:
        """The name of the variance parameter of a series, counted from 1."""
        names = {"sigma of series": f"sigma_{series}", "shared sigma": "sigma", "shared factor": "cv_factor"}
        return names.get(self.scaled_by)

    def parameter_names(self, series_count: int) -> list[str]:
        names = (self.parameter_of(series) for series in range(1, series_count + 1))
        return list(dict.fromkeys(filter(None, names)))

    def variance_parts(self, cvs: tuple[float, ...]) -> list[tuple[float, float]]:
        """The fixed part and the scaled part of each point of a series."""
        squares, added = [cv * cv for cv in cvs], self.added_sd**2
        scaled = float(self.scaled_by != "nothing")
        if self.cv_role == "ignored":
            return [(1 - scaled + added, scaled)] * len(cvs)
        if self.cv_role == "fixed part":
            return [(self.fixed_factor * square + added, scaled) for square in squares]
        units = {"relative": sum(squares) / len(cvs), "relative sd": (sum(cvs) / len(cvs)) ** 2}
        return [(added, square / units.get(self.cv_role, 1.0)) for square in squares]


# In the order of the original's numbering.
WEIGHTINGS = (
    Weighting("one", "every point has variance 1", "nothing"),
    Weighting("residuals", "each series has the variance of its own residuals", "residuals"),
    Weighting("residuals-by-cv", "each series' residual variance is shared out by CV", "residuals", "relative"),
    Weighting("per-series", "each series has its own sigma", "sigma of series"),
    Weighting("scaled-cv", "CV squared, times one factor", "shared factor", "scaled part"),
    Weighting("half-cv", "half of CV squared", "nothing", "fixed part", fixed_factor=0.5, weighted_q=False),
    Weighting("cv-plus-per-series", "CV squared, plus each series' sigma squared", "sigma of series", "fixed part"),
    Weighting("cv", "CV squared", "nothing", "fixed part"),
    Weighting("cv-plus-shared", "CV squared, plus one sigma squared", "shared sigma", "fixed part"),
    Weighting("shared", "all series share one sigma", "shared sigma"),
)
_RELATIVE_CV = Weighting(
    "relative-cv",
    "each series' sigma, times each CV over the series' mean CV, squared",
    "sigma of series",
    "relative sd",
)
WEIGHTINGS_BY_NAME = {weighting.name: weighting for weighting in (*WEIGHTINGS, _RELATIVE_CV)}
