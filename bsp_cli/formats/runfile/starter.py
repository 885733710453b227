"""A first run file: short, commented, and with every column and prior named."""

import statistics
from typing import Any

from bsp_cli.formats.ranges import year_list
from bsp_cli.formats.runfile.data_files import CV_KEYS
from bsp_cli.formats.runfile.guesses import Guesses
from bsp_cli.formats.runfile.idle_keys import USE_CVS, starts_near_its_peak
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.writer import as_in_toml, toml_table
from bsp_cli.model.parameters import default_parameter

_FISHED_BEFORE = {"distribution": "uniform", "min": 0.1, "max": 1}
_PRIORS = {
    "K": "Carrying capacity, in the units of the catch: from the largest catch to 100 times it.",
    "r": "Intrinsic growth rate. This vague prior is the first thing to replace with what is known of the species.",
    "alpha": "Biomass at the start of the first year, as a share of K. 1 is unfished.",
    "sigma": "Each series' observation error, as the sd of its log.",
    "sigma_process": "Each year's process error, as the sd of log biomass.",
}
_SHARES_OF_RECENT = 0, 0.5, 0.75, 1, 1.25


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def keep_within_catches(guesses: Guesses) -> None:
    """An index can be fitted only in years whose catches are known."""
    years = list(guesses.catches)
    for keys, series in zip(guesses.indices, guesses.series, strict=True) if years else []:
        if outside := {year for one in series for year in one.fitted if not years[0] <= year <= years[-1]}:
            keys["years"] = [years[0], years[-1]]
            names = ", ".join(one.name for one in series)
            guesses.said.append(f"Series {names} is left out in {year_list(outside)}, where there is no catch.")


def _indices(guesses: Guesses, with_cvs: bool) -> list[str]:
    tables = []
    for keys in guesses.indices:
        idle = {} if with_cvs else {key: keys[key] for key in CV_KEYS if key in keys}
        lines = [toml_table("[[index]]", {key: value for key, value in keys.items() if key not in idle})]
        tables.append("\n".join([*lines, *map(_comment, toml_table("", idle).splitlines())]))
    return tables


def _priors(catches: list[float]) -> str:
    lines = ["[priors]"]
    for name, meaning in _PRIORS.items():
        prior: Any = as_in_toml(default_parameter(name, max(catches)))
        prior = _FISHED_BEFORE if name == "alpha" and starts_near_its_peak(catches) else prior
        lines += [_comment(meaning), toml_table("", {name: prior})]
    return "\n".join(lines)


def other_guesses(guesses: Guesses, with_cvs: bool) -> list[str]:
    first, catches = min(guesses.catches), list(guesses.catches.values())
    unfished = f"The stock was unfished in {first}, since its first catches are small."
    fished = f"The stock was fished before {first}, since its first catches are large, so alpha is estimated."
    said = [fished if starts_near_its_peak(catches) else unfished]
    if not with_cvs and any(key in keys for keys in guesses.indices for key in CV_KEYS):
        said.append("CVs are not used, since some points lack one. Their keys are written as comments.")
    return said


def starter_text(guesses: Guesses, title: str, with_cvs: bool) -> str:
    catches = list(guesses.catches.values())
    recent = statistics.fmean(catches[-3:]) or max(catches)
    opening = ["A first run file. Check these guesses before you trust its results:"]
    opening += [f"- {one}" for one in [*guesses.said, *other_guesses(guesses, with_cvs)]]
    model = {"curve": "schaefer", "process_error": True, "variance": USE_CVS if with_cvs else "per-series"}
    quotas = [float(f"{share * recent:.2g}") for share in _SHARES_OF_RECENT]
    parts = [
        toml_table("\n".join(map(_comment, opening)), {"format": FORMAT, "title": title}),
        toml_table("[catch]", guesses.catch),
        _comment('An index is fitted to mid-year biomass, unless its table gives a time or it has timing = "start".')
        + "\n"
        + "\n\n".join(_indices(guesses, with_cvs)),
        toml_table("[model]", model),
        _priors(catches),
        toml_table(
            f"[projections]\n{_comment('From no catch to a quarter above the recent ones.')}", {"quotas": quotas}
        ),
    ]
    return "\n\n".join(parts) + "\n"
