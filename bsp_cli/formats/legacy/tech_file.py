"""techinputs.txt: a name and a value on each line."""

import re

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells
from bsp_cli.formats.numbers import Numbers, is_number
from bsp_cli.formats.text import Source, lines_of, read_bytes, shown

DEFAULTS = {"Fmin": 0.01, "stepsize": 1e-6, "eps": 1e-7, "maxlikefunc": 10000.0}
_NAMES = {name.lower(): name for name in DEFAULTS}
TECH_INPUTS = "techinputs.txt"


def _name_and_values(line: str) -> tuple[str, list[str]]:
    line = line.replace('"', " ").strip(" \t,;")
    name, rest, *_ = [*re.split(r"[\s,;=:]+", line, maxsplit=1), ""]
    if is_number(name):  # The value first, as in an inputs file.
        values = [cell for cell in number_cells(line, whole_first=False) if cell]
        return next((cell for cell in values if not is_number(cell)), ""), values
    return name, [rest] if is_number(rest) else [cell for cell in number_cells(rest, whole_first=False) if cell]


def read_tech_inputs(source: Source) -> dict[str, float]:
    if not source.path.exists():
        return DEFAULTS
    mistakes = Mistakes(source.name)
    lines = lines_of(read_bytes(source), source.name, limits.SETTINGS_LINES)
    rows = [(number, *_name_and_values(line)) for number, line in lines]
    rows = [
        (number, name, values)
        for number, name, values in rows
        if name.lower() in _NAMES or (values and is_number(values[0]) and not name.startswith("#"))
    ]
    numbers = Numbers(mistakes, (values[0] for _, _, values in rows if values))
    unnamed = [name for name in DEFAULTS if name.lower() not in (written.lower() for _, written, _ in rows)]
    found: dict[str, float] = {}
    for number, written, values in rows:
        name = _NAMES.get(written.lower()) or (unnamed.pop(0) if unnamed else None)
        if name is None or name in found:
            mistakes.add(number, shown(written), f"one line too many. Keep one each for {', '.join(DEFAULTS)}.")
            continue
        text = " ".join(values[:2]) if len(values) > 1 and is_number(values[1]) else "".join(values[:1])
        value = numbers.real(text, number, name)
        if value is not None and value <= 0:
            mistakes.add(number, name, f"{value:g} is not above zero. The usual value is {DEFAULTS[name]:g}.")
        found[name] = value or 0.0
    for name in unnamed:
        mistakes.add(lines[-1][0] if lines else 1, name, f"missing. Add the line '{name} {DEFAULTS[name]:g}'.")
    mistakes.stop_if_any()
    return found
