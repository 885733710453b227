"""Priors on the stock's status: the list `status` under [priors]."""

from collections.abc import Iterator, Mapping
from typing import Any

from bsp_cli.formats.runfile.priors import LOG_SPREADS, read_range
from bsp_cli.formats.runfile.section import Section, is_year
from bsp_cli.model.checks import status_prior_problem
from bsp_cli.model.index import Timing
from bsp_cli.model.priors import of_range
from bsp_cli.model.status_priors import Ratio, StatusPrior

EXAMPLE = '[{ quantity = "B/K", year = 2018, timing = "start", median = 0.4, log_sd = 0.2 }]'
_SPREADS = ("log_sd", "cv")
LAST = "last"


def _years(section: Section) -> range:
    """The last year is 0, until it is known which that is."""
    if ("year" in section) == ("years" in section):
        section.refuse(None, "give `year`, or else `years = [first, last]` for the same prior in each of them.")
    wanted = f'a year, such as 1999, or "{LAST}"'
    year = section.get("year", lambda value: value == LAST or is_year(value), wanted, 0)
    if year == LAST:
        return range(1)
    return section.years("years") or range(year, year + bool(year))


def _timing(section: Section, ratio: Ratio) -> Timing:
    if ratio is not Ratio.OVER_FMSY:
        section.need("timing", '"start", or "mid" or "end": the time of year that the biomass is for')
    elif "timing" in section:
        section.refuse("timing", "F is of the whole year. Remove this key.")
    return Timing(section.choice("timing", list(Timing), Timing.START))


def median_and_log_sd(section: Section) -> tuple[float, float]:
    if "range" in section:
        return of_range(*read_range(section, ["median", *_SPREADS]))
    section.need("median", "0.4")
    spreads = [LOG_SPREADS[key](section.positive(key)) for key in _SPREADS if key in section]
    if len(spreads) != 1:
        section.refuse(None, "give its spread as one of log_sd and cv.")
    return section.positive("median"), sum(spreads)


def _priors_in(section: Section, years: range, known_catches: Mapping[int, float]) -> Iterator[StatusPrior]:
    before = len(section.mistakes)
    section.only(
        ["quantity", "year", "years", "timing", "median", *_SPREADS, "range"],
        {"distribution": "It is always lognormal."},
    )
    section.need("quantity", '"B/K", or "B/Bmsy" or "F/Fmsy"')
    (median, log_sd), quantity, span = (
        median_and_log_sd(section),
        section.choice("quantity", list(Ratio)),
        _years(section),
    )
    timing = _timing(section, Ratio(quantity)) if quantity else Timing.START
    if quantity == Ratio.OVER_K and median > 2:
        section.refuse("median", f"{median:g} times K is not credible. Write a share, such as 0.4 for 40%.")
    for year in span if len(section.mistakes) == before else ():
        prior = StatusPrior(Ratio(quantity), year, median, log_sd, timing)
        if year and (problem := status_prior_problem(prior, years, known_catches)):
            section.refuse("year" if "year" in section else "years", problem)
            return
        yield prior


def read_status_priors(
    priors: Section, years: range, known_catches: Mapping[int, float], of_preset: bool = False
) -> tuple[StatusPrior, ...]:
    """Those of the last year have the year 0. A preset's may not suit the stock, and is then left out unrefused."""
    found: dict[str, StatusPrior] = {}
    for section in priors.sections("status", f"a list of priors, such as {EXAMPLE}"):
        for prior in _priors_in(section, years, known_catches):
            dated = prior._replace(year=prior.year or years[-1])
            if found.setdefault(dated.subject, prior) is not prior:
                section.refuse(None, f"{dated.subject} has a prior already, and both would count. Keep one.")
            elif not of_preset and (problem := status_prior_problem(dated, years, known_catches)):
                section.refuse("year", problem)
    return tuple(found.values())


def status_keys(prior: StatusPrior) -> dict[str, Any]:
    timing = {} if prior.ratio is Ratio.OVER_FMSY else {"timing": prior.timing}
    return (
        {"quantity": prior.ratio, "year": prior.year or LAST}
        | timing
        | {"median": prior.median, "log_sd": prior.log_sd}
    )
