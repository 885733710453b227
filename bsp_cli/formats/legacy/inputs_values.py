"""The values of an inputs file, each checked as it is asked for. A placeholder need only be a number."""

import math
from collections.abc import Callable, Mapping

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells, separator_of
from bsp_cli.formats.legacy.inputs_layout import FILES, HEADINGS, PRIORS, Layout
from bsp_cli.formats.legacy.tech_file import TECH_INPUTS
from bsp_cli.formats.numbers import Numbers, is_number
from bsp_cli.formats.text import shown

_WHOLE = ("i", "est", "ltrans", "n", "tyr", "refyear", "bayesian", "fletcher", "F_iterate", "binvar")


class Values:
    """A value with a mistake reads as NaN. Checks pass over NaN, so that one slip is reported once.

    `changes` stand in for the values on the file's lines.
    """

    def __init__(self, layout: Layout, changes: Mapping[str, str]) -> None:
        self.lines, self.mistakes, self.all_placed = layout.lines, layout.mistakes, not layout.mistakes
        self.strings = {slot: self.lines[slot].string(slot) if slot in self.lines else "" for slot in FILES}
        self.strings |= {slot: changes[slot] for slot in FILES if slot in changes}
        cells = {
            slot: [cell for cell in number_cells(line.text, slot.startswith("policy")) if cell]
            for slot, line in self.lines.items()
            if slot not in FILES and slot not in HEADINGS
        }
        semicolons = any(separator_of(self.lines[slot].text) == ";" for slot in cells)
        self._numbers = Numbers(self.mistakes, (cell for row in cells.values() for cell in row[:2]), semicolons)
        # A change has a decimal point, whatever the file's own mark.
        self._changed = {slot: Numbers(self.mistakes, ()) for slot in changes}
        cells |= {slot: [changes[slot]] for slot in cells if slot in changes}
        self._read: dict[str, float] = {}
        self.policies: dict[str, tuple[float, float]] = {}
        for slot, row in cells.items():
            if slot.startswith("policy"):
                kind, value = self._fields(slot, row, 2)
                self.policies[slot] = kind, value
            elif slot not in PRIORS or self["bayesian"] != 0:
                (self._read[slot],) = self._fields(slot, row, 1)

    def _fields(self, slot: str, cells: list[str], count: int) -> list[float]:
        if len(cells) > count and is_number(cells[count]):
            self.refuse(
                slot,
                f"{shown(self.lines[slot].text.strip())} is ambiguous: it may be two fields, a thousand or a "
                "decimal. Write the number with no comma or space in it.",
            )
            return [math.nan] * count
        texts = [*cells, "", ""][:count]
        if slot.startswith(_WHOLE) or slot.endswith("prior"):
            texts = [text.removesuffix("%") for text in texts]  # Visual Basic's mark for an integer.
        numbers = self._changed.get(slot, self._numbers)
        found = [numbers.real(text, self.lines[slot].number, slot) for text in texts]
        return [math.nan if value is None else value for value in found]

    def __getitem__(self, slot: str) -> float:
        return self._read.get(slot, math.nan)

    def refuse(self, slot: str, problem_and_fix: str) -> None:
        if slot in self.lines:  # Otherwise the line is reported as missing already.
            self.mistakes.add(self.lines[slot].number, slot, problem_and_fix)

    def checked(self, slot: str, allowed: Callable[[float], bool], wanted: str) -> float:
        if not math.isnan(self[slot]) and not allowed(self[slot]):
            self.refuse(slot, f"{self[slot]:g} is not allowed. Write {wanted}.")
            self._read[slot] = math.nan
        return self[slot]

    def positive(self, slot: str) -> float:
        return self.checked(slot, lambda value: value > 0, "a number above zero")

    def whole(self, slot: str, least: int, most: int) -> float:
        wanted = f"{least} or {most}" if most == least + 1 else f"a whole number from {least} to {most}"
        return self.checked(slot, lambda value: value.is_integer() and least <= value <= most, wanted)

    def flag(self, slot: str) -> bool:
        return self.checked(slot, lambda value: value in (0, 1), "0 or 1") == 1

    def year(self, slot: str) -> float:
        return self.whole(slot, limits.FIRST_YEAR, limits.LAST_YEAR)

    def in_order(self, first: str, second: str, strictly: bool = True) -> None:
        if self[first] > self[second] or (strictly and self[first] == self[second]):
            relation = "not below" if strictly else "after"
            other = f"{second}, {self[second]:g}, on line {self.lines[second].number}"
            self.refuse(first, f"{self[first]:g} is {relation} {other}. Swap them, or correct one.")

    def echo(self, title: str) -> tuple[tuple[str | float, ...], ...]:
        """The file as it was understood, with the labels of the original's inputcheck file."""
        labels = {"ifyrdata": "ifyrdata%", "iendyrdata": "ifyrdata%", "aminK": "amink"}
        labels |= {"tyr1": "tyr(1)", "tyr2": "tyr(2)", "ihz": "tyr(3)"}
        rows: list[tuple[str | float, ...]] = [("Comment line",), (title,)]
        for slot in self.lines:
            if slot in self.policies:
                rows.append(self.policies[slot])
            elif slot in self.strings or slot in self._read:
                rows.append((self.strings[slot] if slot in self.strings else self[slot], labels.get(slot, slot)))
            elif slot in HEADINGS and (slot != "Priors" or self["bayesian"]):
                rows.append((slot,))
        return tuple(rows)


def changed_tech_inputs(tech: dict[str, float], changes: Mapping[str, str]) -> dict[str, float]:
    mistakes, tech = Mistakes(TECH_INPUTS), dict(tech)
    for name in filter(changes.__contains__, tech):
        value = Numbers(mistakes, ()).real(changes[name], 0, name)
        if value is not None and value <= 0:
            mistakes.add(None, name, f"{value:g} is not allowed. Write a number above zero.")
        tech[name] = value or 0.0
    mistakes.stop_if_any()
    return tech
