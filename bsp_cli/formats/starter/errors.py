"""Which column or table holds each index's uncertainty, and in what form."""

import statistics

from bsp_cli.formats.starter.candidates import Candidate, Given
from bsp_cli.formats.starter.guesses import GuessedIndex, Guesses, Keys
from bsp_cli.formats.tables.cpue import read_cpue
from bsp_cli.formats.tables.cpue_columns import long_columns
from bsp_cli.formats.tables.lookalikes import ByYear, grows_with
from bsp_cli.formats.tables.names import SPREADS, Role, hinted_role, role_of, series_named, subject_of_error
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.spreads import LARGEST_USUAL_CV, Spread
from bsp_cli.formats.text import shown

_WORDS = {
    Spread.CV: "CVs",
    Spread.SE: "standard errors on the index's own scale",
    Spread.LOG_SE: "standard errors of the index's log",
}
_BESIDE_AN_INDEX = Role.BOUND, Role.LOG, Role.COUNT, *SPREADS
_LIKELY_LOG_SES = 0.02, 1.5
_MOST = 2 / 3


def _owner(error: Candidate, subject: str, others: list[Candidate]) -> Candidate | None:
    """The series that it names. One that names none goes with the series before it, or with the only one."""
    if subject and not subject.isdigit():
        name = series_named(subject, [one.name for one in others])
        return next((one for one in others if one.name == name), None)
    series = [one for one in others if role_of(one.name) not in _BESIDE_AN_INDEX]
    if len(numbered := [one for one in series if subject and one.name.endswith(subject)]) == 1:
        return numbered[0]
    before = [one for one in series if one.column < error.column]
    return before[-1] if before else series[0] if len(series) == 1 else None


def error_owners(given: Given) -> dict[Candidate, Candidate | None]:
    """Each column of errors, and whose they are. Of several that are one series', none is chosen by its place."""
    names = [one.name for one in given.candidates]
    subjects = {one: subject for one in given.candidates if (subject := subject_of_error(one.name, names)) is not None}
    others = [one for one in given.candidates if one not in subjects]
    owners = {one: None if given.stack else _owner(one, subject, others) for one, subject in subjects.items()}
    placed = [(owners[one], role_of(one.name)) for one, subject in subjects.items() if not subject or subject.isdigit()]
    return {one: owner if placed.count((owner, role_of(one.name))) < 2 else None for one, owner in owners.items()}


def _form(name: str, spreads: ByYear, values: ByYear) -> tuple[Spread, Keys]:
    """By their name and their size, with any key that they need besides."""
    role, usual = hinted_role(name) or (Role.CV if "cv" in name.lower() else Role.SE), _usual(spreads)
    if role in (Role.RELATIVE_SD, Role.LOG_SE):
        return (Spread.LOG_SE, {}) if role is Role.LOG_SE else (Spread.CV, {"cv_percent": False})
    if grows_with(spreads, values):
        return Spread.SE, {}
    if role is Role.CV:
        return Spread.CV, {"cv_percent": True} if usual > LARGEST_USUAL_CV else {}
    too_small = usual < _LIKELY_LOG_SES[0] and _could_be_own_scale(spreads, values)
    return Spread.SE if too_small or usual > _LIKELY_LOG_SES[1] else Spread.LOG_SE, {}


def _could_be_own_scale(spreads: ByYear, values: ByYear) -> bool:
    return _LIKELY_LOG_SES[0] < _usual(spreads) / (_usual(values) or 1) < _LIKELY_LOG_SES[1]


def _usual(values: ByYear) -> float:
    return statistics.median(values.values() or [0])


def column_keys(name: str, series: list[Series], guesses: Guesses) -> Keys:
    """For the column that was read as the CVs of these `series`."""
    longest = max(series, key=lambda one: len(one.fitted))
    spreads = {year: point.cv for year, point in longest.fitted.items() if point.cv > 0}
    every = [point.cv for one in series for point in one.fitted.values() if point.cv > 0]
    form, keys = _form(name, spreads, longest.values)
    relative = role_of(name) is Role.RELATIVE_SD
    guesses.relative_errors |= relative
    words = "each point's relative sd" if relative else _WORDS[form] + ", in percent" * bool(keys)
    low, high = min(every, default=0), max(every, default=0)
    size = f"{low:.3g} to {high:.3g}" if low < high else f"all {low:.3g}"
    guesses.said.append(f"  With it, {shown(name)} holds {words}: {size}.")
    return {f"{form}_column": name} | keys


def holds_errors(given: Given, earlier: list[Given]) -> bool:
    """By its title, or since it repeats another table's names with small numbers, as JABBA's `se` does."""
    if role_of(given.title) in SPREADS:
        return True
    twin = given.table.header and any(given.table.names == other.table.names for other in earlier)
    if not twin or hinted_role(given.title) or long_columns(given.table):
        return False
    return all(value < LARGEST_USUAL_CV for one in given.candidates for value in one.values.values())


def attach_table(given: Given, indices: list[GuessedIndex], guesses: Guesses) -> None:
    """From a table of errors, with a column or a label for each series."""
    own = {one.name.casefold(): one for one in read_cpue(given.table)}
    every = [one for index in indices for one in index.series]
    by_position = not any(one.name.casefold() in own for one in every) and len(own) == len(every)
    own = dict(zip((one.name.casefold() for one in every), own.values(), strict=True)) if by_position else own
    title, owners = given.title if hinted_role(given.title) else "cv", dict[Spread, list[str]]()
    found = [(index, own[name]) for index in indices if (name := index.series[0].name.casefold()) in own]
    forms = [_form(title, spreads.values, index.series[0].values) for index, spreads in found]
    # A short series shows no pattern, and one table seldom mixes two forms.
    own_scale = sum(form is Spread.SE for form, _ in forms) >= _MOST * len(forms)
    for ((keys, series), spreads), (form, besides) in zip(found, forms, strict=True):
        if own_scale and form is Spread.LOG_SE and _could_be_own_scale(spreads.values, series[0].values):
            form = Spread.SE
        keys |= {f"{form}_file": given.keys["file"], "cv_sheet": given.keys.get("sheet")} | besides
        keys |= {"cv_match": "position"} if by_position else {}
        owners.setdefault(form, []).extend(one.name for one in series)
    for form, names in owners.items():
        whose = f" for {', '.join(map(shown, names))}" if len(names) < len(every) else ""
        guesses.said.append(f"{given.name} holds {_WORDS[form]}{whose}{', matched by position' * by_position}.")
    if Spread.SE in owners:
        guesses.said.append("  They grow with their indices. If they are of the log all the same, write log_se_file.")
    if not owners:
        guesses.said.append(f"{given.name} is left out: it seems to hold errors, but of none of the indices.")
