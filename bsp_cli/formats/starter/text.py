"""A first run file: short, commented, and with every column named."""

import statistics

from bsp_cli.formats.runfile.data_files import CV_KEYS
from bsp_cli.formats.runfile.idle_keys import USE_CVS
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.writer import toml_table
from bsp_cli.formats.starter.guesses import Guesses
from bsp_cli.model.presets import ASSESSED_STOCKS

_ON_PRIORS = (
    "Priors learnt from assessed stocks, scaled by this stock's catches, and the model that goes with them.",
    "`bsp check` prints them. Any key that you add goes before the preset's, so say what you know, as in:",
    'r = { resilience = "medium" }',
    "alpha = 1  # If the stock was unfished in the first year.",
)
_SHARES_OF_RECENT = 0, 0.5, 0.75, 1, 1.25


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _indices(guesses: Guesses, with_cvs: bool) -> list[str]:
    tables = []
    for keys, _ in guesses.indices:
        idle = {} if with_cvs else {key: keys[key] for key in CV_KEYS if key in keys}
        lines = [toml_table("[[index]]", {key: value for key, value in keys.items() if key not in idle})]
        tables.append("\n".join([*lines, *map(_comment, toml_table("", idle).splitlines())]))
    for keys, why in guesses.left_out:
        lines = [why, "To fit it anyway, take the # from these lines:", *toml_table("[[index]]", keys).splitlines()]
        tables.append("\n".join(map(_comment, lines)))
    return tables


def other_guesses(guesses: Guesses, with_cvs: bool) -> list[str]:
    said = [f'The priors are the preset "{ASSESSED_STOCKS}". It does not take {min(guesses.catches)} as unfished.']
    if not with_cvs and any(key in keys for keys, _ in guesses.indices for key in CV_KEYS):
        said.append("No errors are used, since some points or series lack one. Their keys are written as comments.")
    return said


def starter_text(guesses: Guesses, title: str, label: str | None, with_cvs: bool) -> str:
    catches = list(guesses.catches.values())
    recent = statistics.fmean(catches[-3:]) or max(catches)
    opening = ["A first run file. Check these guesses before you trust its results:"]
    opening += [
        one if one.startswith(" ") else f"- {one}" for one in [*guesses.said, *other_guesses(guesses, with_cvs)]
    ]
    variance = "per-series" if not with_cvs else "relative-cv" if guesses.relative_errors else USE_CVS
    quotas = [float(f"{share * recent:.2g}") for share in _SHARES_OF_RECENT]
    parts = [
        toml_table("\n".join(map(_comment, opening)), {"format": FORMAT, "title": title, "label": label}),
        toml_table("[catch]", guesses.catch),
        _comment('An index is fitted to mid-year biomass, unless its table gives a time or it has timing = "start".')
        + "\n"
        + "\n\n".join(_indices(guesses, with_cvs)),
        toml_table("[model]", {"variance": variance}),
        toml_table("\n".join(["[priors]", *map(_comment, _ON_PRIORS)]), {"preset": ASSESSED_STOCKS}),
        toml_table(
            f"[projections]\n{_comment('From no catch to a quarter above the recent ones.')}", {"quotas": quotas}
        ),
    ]
    return "\n\n".join(parts) + "\n"
