"""An assessment with part of its indices. The catches always stay."""

from collections.abc import Mapping
from dataclasses import replace

from bsp_cli.model.assessment import Assessment, Index, kind_and_series

PEELS = 5


def last_index_year(assessment: Assessment) -> int:
    return max(index.years[-1] for index in assessment.indices)


def peeled(assessment: Assessment, last_year: int) -> dict[int, Index]:
    """The series by their places, less any that is left too short for the weighting."""
    kept = {}
    for place, index in enumerate(assessment.indices):
        count = sum(year <= last_year for year in index.years)
        if count >= min(assessment.weighting.fewest_points, len(index.years)):
            kept[place] = replace(index, years=index.years[:count], values=index.values[:count], cvs=index.cvs[:count])
    return kept


def with_indices(assessment: Assessment, kept: Mapping[int, Index]) -> Assessment:
    """A series' own parameters go with it, and are numbered afresh."""
    numbers = {place: number for number, place in enumerate(kept, 1)}
    parameters = []
    for parameter in assessment.parameters:
        kind, place = kind_and_series(parameter.name)
        if place is None:
            parameters.append(parameter)
        elif place in numbers:
            parameters.append(replace(parameter, name=f"{kind}_{numbers[place]}"))
    return replace(assessment, indices=tuple(kept.values()), parameters=tuple(parameters))
