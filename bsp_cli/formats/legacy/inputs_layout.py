"""Which line of an inputs file holds which setting.

Lines count by position, as in the original. Labels are optional; those that are recognised pin lines down, so
that a dropped, doubled or swapped line can be named.
"""

import difflib
import functools
import re
from dataclasses import dataclass
from itertools import islice, takewhile

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import (
    number_cells,
    separator_of,
    text_cells,
    unguarded,
    unquoted,
    without_trailing_blanks,
)
from bsp_cli.formats.numbers import is_number
from bsp_cli.formats.text import Source, lines_of, read_bytes, shown

FILES = ["fap$", "fap2$", "filparin$", "filparout$", "cpue1f", "catf$"]
GENERAL = [
    *("bayesian", "fletcher", "F_iterate", "impfunc", "isetcov", "expand_imp", "degf", "iwted", "nind"),
    *("ifyrdata", "iendyrdata", "ifyr", "ifyrobscat", "icur"),
]
PARAMETERS = [
    *("estn", "ltransn", "aminn", "amaxn", "estr", "ltransr", "aminr", "amaxr"),
    *("estcat0", "ltranscat0", "amincat0", "amaxcat0", "estk", "ltransk", "aminK", "amaxk"),
    *("estab0", "ltransab0", "aminab0", "amaxab0", "ltransig", "aminsig", "amaxsig"),
    *("estq", "ltransq", "aminq", "amaxq"),
]
PROJECTIONS = [
    "iDoCIy",
    "lci",
    "uci",
    "binvar",
    "lowbin",
    "binwidth",
    "ibins",
    "tyr1",
    "tyr2",
    "ihz",
    "refyear",
]
PRIORS = [
    *("alphamean", "alphasd", "catmean", "catsd", "sigmaprior", "sigmamed", "sigmasd", "rprior", "armean"),
    *("anmean", "avarn", "avarr", "acovrn", "tdegf", "logKprior", "qprior"),
]
HEADINGS = [
    "Files",
    "General specifications",
    "Parameter specifications",
    "Set up projections",
    "Priors",
    "end",
]
_KEY_LENGTH = 40  # Longer than any label. The wrong file may have thousands of words in a line.


def _first(count: int, pattern: str, text: str) -> list[str]:
    return [found[0] for found in islice(re.finditer(pattern, text), count)]


def _key(label: str) -> str:
    return "".join(_first(_KEY_LENGTH, "[a-z0-9]+", label.lower()))


_LABELS = {_key(name): name for name in [*FILES, *GENERAL, *PARAMETERS, "npol", *PROJECTIONS, *PRIORS]}
_LABELS |= {"tyr3": "ihz"}
_HEADINGS = {_key(name): name for name in HEADINGS} | {"setuppriors": "Priors"}


def slot_labelled(label: str) -> str | None:
    return _LABELS.get(_key(label))


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def cells(self) -> list[str]:
        return [cell for cell in number_cells(self.text, whole_first=False) if cell]

    @functools.cached_property
    def label(self) -> str | None:
        words = _first(7, r'"[^"]*"|[^\s,;]+', self.text)
        named = next((_LABELS[_key(word)] for word in words[1:] if _key(word) in _LABELS), None)
        # A heading may have a remark to its right, but "end,fap$" gives a run's label.
        first = _key(re.split("[\t,;]", self.text, maxsplit=1)[0])
        if heading := _HEADINGS.get(_key(self.text)) or (not named and _HEADINGS.get(first)):
            return heading
        # With a blank value, the label is the first word.
        blank = words and self.text.lstrip(" ")[0] in ",;\t"
        return _LABELS.get(_key(words[0]), named) if blank else named

    def string(self, slot: str) -> str:
        """The value of a line that holds text. With no label after it, only a path may have unquoted spaces."""
        is_path, label = not slot.startswith("fap"), re.escape(slot.rstrip("$"))
        if found := re.match(rf'(?i)([^"“\t]*?)[ ,;]+"?{label}\$?"?(?![^\s,;])', self.text):
            return unguarded(found[1].strip())
        separator = separator_of(self.text)
        cells = text_cells(self.text, separator)
        if separator != " " or self.text.strip().startswith(('"', "“")):
            return unguarded(cells[0])
        ends = [found.end() for found in re.finditer(r"\.\w+(?=\s|$)", self.text)] if is_path else []
        only_label = len(cells) == 1 and _key(cells[0]) == "fap2"
        return "" if only_label else unguarded(self.text[: ends[-1]].strip() if ends else cells[0])


@dataclass(frozen=True)
class Layout:
    """Where there are `mistakes`, `lines` holds only those whose labels vouch for them."""

    title: str
    lines: dict[str, Line]
    notes: list[str]
    mistakes: Mistakes


def _slots(policies: int, with_priors: bool) -> list[str]:
    return [
        *(HEADINGS[0], *FILES, HEADINGS[1], *GENERAL, HEADINGS[2], *PARAMETERS, HEADINGS[3], "npol"),
        *(f"policy {k + 1}" for k in range(policies)),
        *PROJECTIONS,
        *([HEADINGS[4], *PRIORS] if with_priors else []),
        "end",
    ]


def _policy_rows(lines: list[Line], labels: list[str | None]) -> range:
    """The places of the rows of two numbers after npol."""
    places = [labels.index(label) + after for label, after in (("npol", 0), (HEADINGS[3], 1)) if label in labels]
    first = places[0] if places else _slots(0, False).index("npol")
    if first < len(lines) and not _is_policy(lines[first]):
        first += 1 + (labels[first + 1 : first + 2] == ["npol"])
    return range(first, first + len(list(takewhile(_is_policy, lines[first:]))))


def _is_policy(line: Line) -> bool:
    cells = [cell for cell in number_cells(line.text) if cell]
    return len(cells) > 1 and is_number(cells[0]) and line.label is None and not cells[1][0].isalpha()


def _names(slots: list[str]) -> str:
    return ", ".join(slots) if len(slots) <= 4 else f"{slots[0]} to {slots[-1]}"


def _report_gap(mistakes: Mistakes, lines: list[Line], slots: list[str], after: Line, labels: list[str | None]) -> None:
    if not lines:
        which = _names(slots)
        if all(slot in labels for slot in slots):
            mistakes.add(after.number, which, "out of order. Move the line to just before this one.")
        else:
            mistakes.add(after.number, which, "too few lines: this is missing. Add it just before this line.")
    elif not slots:
        for line in lines:
            again = line.label and labels.count(line.label) > 1
            problem = "too many lines: this one is doubled" if again else "too many lines, or this one is out of order"
            mistakes.add(line.number, line.label or shown(line.text), f"{problem}. Remove it, or move it.")
    else:
        amount, fix = ("few", "Add what is missing") if len(lines) < len(slots) else ("many", "Remove the extra")
        mistakes.add(
            lines[0].number,
            _names(slots),
            f"too {amount} lines: {len(lines)} from here to line {lines[-1].number}, where there should be "
            f"{len(slots)}. {fix}.",
        )


def _check_labels(mistakes: Mistakes, pairs: list[tuple[str, Line]], notes: list[str]) -> None:
    """Lines that are right in number, but carry another line's label."""
    labels = [line.label for _, line in pairs]
    for k, (slot, line) in enumerate(pairs):
        if line.label in (None, slot):
            if slot in HEADINGS and line.cells and is_number(line.cells[0]):
                mistakes.add(line.number, slot, f"a number, where the line '{slot}' belongs. Check the lines above.")
        elif slot in labels or line.label in HEADINGS or slot in HEADINGS or line.text == pairs[k - 1][1].text:
            mistakes.add(line.number, slot, f"this line is labelled {line.label}. Put the line for {slot} here.")
        elif (slot, line.label) != ("iendyrdata", "ifyrdata"):  # The original's inputcheck labels it so.
            notes.append(f"{mistakes.file}, line {line.number}: labelled {line.label}, but read as {slot}.")


def _title(line: Line) -> str:
    cells = without_trailing_blanks(text_cells(line.text))
    return unguarded(cells[0] if len(cells) == 1 else unquoted(line.text.strip(" \t,;")))


def _start(labels: list[str | None]) -> int:
    """The place of the heading 'Files'. Any number of comments may come before the title."""
    headings = [k for k, label in enumerate(labels[:20]) if label == "Files"]
    if headings:
        return headings[-1] if headings[-1] <= 2 else headings[0]  # The title may be that word too.
    return max(labels.index("fap$") - 1, 0) if "fap$" in labels[:20] else 2


def read_layout(source: Source) -> Layout:
    lines = [Line(*line) for line in lines_of(read_bytes(source), source.name, limits.SETTINGS_LINES)]
    if len(lines) < 10:
        raise InputError(f"{source.name}: too few lines for an inputs file. `bsp init` makes examples to copy.")
    mistakes, notes, labels = Mistakes(source.name), [], [line.label for line in lines]
    start = _start(labels)
    title = _title(lines[start - 1]) if start else ""
    stop = labels.index("end", start) + 1 if "end" in labels[start:] else len(lines)
    if any(label in _LABELS.values() for label in labels[stop:]):
        stop = len(lines)
    elif stop < len(lines):
        notes.append(f"{source.name}, line {lines[stop].number}: what follows 'end' is not read.")
    lines, labels = lines[start:stop], labels[start:stop]

    policy_rows = _policy_rows(lines, labels)
    policies = len(policy_rows)
    with_priors = len(lines) > len(_slots(policies, False)) + len(PRIORS) // 2 or "Priors" in labels[:-2]
    if not with_priors and labels[-2:] == ["Priors", "end"]:
        del lines[-2], labels[-2]
    slots = _slots(policies, with_priors)
    marks = [label or f"?{k}" for k, label in enumerate(labels)]
    for number, place in enumerate(policy_rows, 1):
        marks[place] = f"policy {number}"
    pairs: list[tuple[str, Line]] = []
    for _, a, b, c, d in difflib.SequenceMatcher(None, marks, slots, autojunk=False).get_opcodes():
        if b - a == d - c:
            pairs += zip(slots[c:d], lines[a:b], strict=True)
        else:
            _report_gap(mistakes, lines[a:b], slots[c:d], lines[min(b, len(lines) - 1)], labels)
    _check_labels(mistakes, pairs, notes)
    if pairs and pairs[-1][0] == "end" and pairs[-1][1].label != "end":
        mistakes.add(pairs[-1][1].number, "end", "the last line must be the word 'end'. Add it.")
    if mistakes:
        pairs = [(slot, line) for slot, line in pairs if line.label == slot]
    return Layout(title, dict(pairs), notes, mistakes)
