"""The parameter file: starting values going in, and the mode coming out."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells, separator_of
from bsp_cli.formats.legacy.inputs_parameters import kind_of
from bsp_cli.formats.numbers import Numbers, is_number, is_plain
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.text import Source, lines_of, read_bytes, shown
from bsp_cli.model.parameters import Parameter

_ROUNDING = 1e-6  # The original printed seven digits.
_VARIANCE_START = 0.3


def numeric_rows(source: Source, whole_first: bool = True) -> list[Row]:
    """Each line's fields up to any remark on its right, from the first line that starts with a number."""
    rows: list[Row] = []
    lines = lines_of(read_bytes(source), source.name, limits.SETTINGS_LINES)
    for number, line in lines:
        cells = [cell for cell in number_cells(line, whole_first and bool(rows)) if cell]
        if not rows and is_plain(line) and separator_of(lines[-1][1]) != ",":
            cells = [line.strip()]  # Alone on its line, with a decimal comma.
        if cells and not Row(number, cells, text=line).is_comment and (rows or is_number(cells[0])):
            end = next((k for k, cell in enumerate(cells) if k and not is_number(cell) and cell[0].isalpha()), None)
            rows.append(Row(number, cells[:end], separator_of(line), line))
    return rows


def _row_number(row: Row) -> float:
    found = re.fullmatch(r"(-?[0-9]{1,4})([.,]0*)?[#!%&]?", row.cells[0])
    return int(found[1]) if found else math.nan


def _before_biomass(rows: list[Row], first_year: int, expected: int) -> list[Row]:
    """Biomass rows count years upwards, and only the series' rows, of three fields, come after them."""
    pairs = len(rows)
    while pairs and len(rows[pairs - 1].cells) == 3:
        pairs -= 1
    numbers, start = list(map(_row_number, rows[:pairs])), pairs - 1
    while start > 0 and numbers[start] in (numbers[start - 1] + 1, numbers[start - 1] - 99):
        start -= 1
    if start <= expected < pairs - 1 and numbers[expected] in (first_year - 1900, first_year, first_year % 100):
        # For a run from 2006, rows 6 and 7 may as well be parameters left over from another model.
        like_parameter = 0 < numbers[expected] <= expected + 1
        if pairs < len(rows) or not like_parameter:
            return rows[:expected]
    # Another run's years. Parameters are numbered in runs too, but those start from 1.
    return rows[:start] if start >= 3 and pairs - start >= 3 and numbers[start] != 1 else rows


def _checked(parameter: Parameter, value: float, row: Row, mistakes: Mistakes) -> float:
    if not parameter.prior:
        if not (limits.SMALLEST <= value <= limits.LARGEST or (value == 0 and parameter.name == "cat0")):
            wanted = f"above zero, from {limits.SMALLEST:g} to {limits.LARGEST:g}"
            mistakes.add(row.line, parameter.name, f"it is fixed at {value:g}. Give a value {wanted}.")
        return value
    for broken, words, bound in (
        (value < parameter.lower * (1 - _ROUNDING), "less than its minimum", parameter.lower),
        (value > parameter.upper * (1 + _ROUNDING), "greater than its maximum", parameter.upper),
    ):
        if broken:
            advice = "Change it or the bound, and check the order of the rows."
            mistakes.add(row.line, parameter.name, f"{value:g} is {words}, {bound:g}. {advice}")
    return min(max(value, parameter.lower), parameter.upper)


def _without_row(parameter: Parameter, mistakes: Mistakes) -> Parameter:
    """A start can be supplied, since it only begins a search. A fixed value cannot."""
    if not parameter.prior:
        fix = "Estimate it, or vary filparin$ too, to name a file that has the row."
        mistakes.add(None, parameter.name, f"it is fixed, but has no row here. {fix}")
    if kind_of(parameter.name) != "sigma":
        return parameter
    return replace(parameter, value=min(max(_VARIANCE_START, parameter.lower), parameter.upper))


def read_parameters(
    source: Source, parameters: Sequence[Parameter], first_year: int, rows_for: Sequence[str] = ()
) -> tuple[Parameter, ...]:
    """The parameters, with the file's values. `rows_for` names its rows, if it was written for another model."""
    names = list(rows_for) or [parameter.name for parameter in parameters]
    layout = f"a first line of 0, then a row number and a value for each of {', '.join(names)}"
    if not source.path.exists():
        raise InputError(f"{source.name}: not found. Make it, with {layout}.")
    mistakes, rows = Mistakes(source.name), numeric_rows(source)
    if not rows or len(rows[0].cells) != 1:
        mistakes.add(rows[0].line if rows else 1, "", f"the first line must hold one number. Write {layout}.")
        raise mistakes.error()
    numbers = Numbers(
        mistakes,
        (c for row in rows for c in row.cells),
        any(row.separator == ";" for row in rows),
        computed=True,
    )
    last_line, rows = rows[-1].line, _before_biomass(rows[1:], first_year, len(names))
    if len(rows) != len(names):
        line = rows[len(names)].line if len(rows) > len(names) else rows[-1].line if rows else last_line
        mistakes.add(line, "rows", f"{len(rows)} parameter rows, but this run has {len(names)}. Write {layout}.")
        raise mistakes.error()
    valued = []
    for place, parameter in enumerate(parameters):
        if parameter.name not in names:
            valued.append(_without_row(parameter, mistakes))
            continue
        row = rows[names.index(parameter.name) if rows_for else place]
        if len(row.cells) != 2 or not is_number(row.cells[0]):
            advice = "Write a row number and a value, with no comma or space inside the value."
            if len(row.cells) > 2 and row.separator == ",":
                advice = f"It is ambiguous: a comma may part two fields, or mark a thousand or a decimal. {advice}"
            mistakes.add(row.line, parameter.name, f"{shown(row.text.strip())} is not two numbers. {advice}")
        elif (value := numbers.real(row.cells[1], row.line, parameter.name)) is not None:
            valued.append(replace(parameter, value=_checked(parameter, value, row, mistakes)))
    mistakes.stop_if_any()
    return tuple(valued)


def looks_like_parameters(source: Source) -> bool:
    """Whether the mode may be written over it."""
    try:
        rows = numeric_rows(source)
    except InputError:
        return False
    shaped = [len(row.cells) for row in rows[:4]] == [1, 2, 2, 2] and _row_number(rows[1]) < limits.FIRST_YEAR
    return shaped or source.path.stat().st_size == 0
