"""What --vary says, and the combinations that follow from it."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.varying.values import Settings, Speller, read_values

MOST_RUNS = 10_000

# A quote opens only at the start of a word, so that a file's name may hold an apostrophe.
_TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", re.S)
_TOO_MANY = f"a sweep takes at most {MOST_RUNS:,} runs. Split it into several, each with a run file of its own."


@dataclass(frozen=True)
class Axis:
    """One --vary. `source` is its table, if it names one, and `lines` give each choice's line there."""

    keys: list[str]
    choices: list[Settings]
    source: Source | None = None
    lines: list[int] = field(default_factory=list)

    def origin(self, settings: Settings) -> str:
        """The file and line that a combination's values came from, if any did."""
        own = {key: settings[key] for key in self.keys if key in settings}
        return f"{self.source.name}, line {self.lines[self.choices.index(own)]}" if self.source and own else ""


def split_outside(text: str, mark: str) -> list[str]:
    """Cut at each `mark` that is in no quotes or brackets."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("{", "[")) - (token in ("}", "]"))
        if token == mark and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _values(key: str, written: str) -> list[str]:
    values: list[str] = []
    for value in split_outside(written, ","):
        if not value:
            raise InputError(f"--vary {key}: a value is empty. Write the values with one comma between each two.")
        if re.fullmatch(r"0[0-9]{2}(\.[0-9]*)?", value):
            raise InputError(f"--vary {key}: {shown(value)} seems to follow a thousands separator. Write none.")
        if ends := re.fullmatch(r"([0-9]{1,15})\.\.([0-9]{1,15})", value):
            span = range(int(ends[1]), int(ends[2]) + 1)
            if not span or len(span) > MOST_RUNS:
                raise InputError(f"--vary {key}={value}: {_TOO_MANY if span else 'write the smaller number first.'}")
            values += map(str, span)
        else:
            values.append(value)
    if len(set(values)) < len(values):
        twice = next(a for a, b in itertools.pairwise(sorted(values)) if a == b)
        raise InputError(f"--vary {key}: {shown(twice)} comes twice. Give it once; in numbers, write no comma.")
    return values


def read_axis(locate: Callable[[str], Source], written: str, spelt: Speller) -> Axis:
    key, equals, values = written.partition("=")
    if equals:
        key = spelt(key.strip())
        return Axis([key], [{key: value} for value in _values(key, values)])
    source = locate(written)
    if not source.path.is_file():
        raise InputError(f"--vary {shown(written)}: write KEY=a,b,c with no spaces, or the name of a CSV file.")
    keys, rows = read_values(source, spelt)
    return Axis(keys, list(rows.values()), source, list(rows))


def combinations(axes: Sequence[Axis], one_at_a_time: bool) -> list[Settings]:
    """The last axis changes fastest. One at a time, the run file as it stands comes first."""
    keys, sizes = [key for axis in axes for key in axis.keys], [len(axis.choices) for axis in axes]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"--vary {key}: given twice. Put all of its values in one place.")
    if (count := 1 + sum(sizes) if one_at_a_time else math.prod(sizes)) > MOST_RUNS:
        raise InputError(f"--vary: these make {count:,} runs, and {_TOO_MANY}")
    if one_at_a_time:
        return [{}, *(choice for axis in axes for choice in axis.choices)]
    products = itertools.product(*(axis.choices for axis in axes))
    return [{key: value for choice in product for key, value in choice.items()} for product in products]


def described(settings: Settings) -> str:
    return ", ".join(f"{key}={value}" for key, value in settings.items()) or "as in the run file"


def titled(settings: Settings) -> str:
    """With any title first, and by itself."""
    others = {key: value for key, value in settings.items() if key != "title"}
    return f"{settings['title']}: {described(others)}" if "title" in settings else described(settings)
