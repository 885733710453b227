"""The lines that go on to edit, fit, project or test what build_jabba made. None is converted, so each is named."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from bsp_cli.formats.jabba.r_calls import PIPES, Script
from bsp_cli.formats.jabba.r_code import Token, written
from bsp_cli.formats.jabba.r_variables import Change
from bsp_cli.formats.ranges import line_list
from bsp_cli.formats.text import shown

_OF_JABBA = re.compile(r"\w+_jabba|jabba(_|2)\w+|jbplot_\w+|jb(hcxval|mase|retro|runstest|leslie)")
_FITS = ("fit_jabba", "mp_jabba")
_IN_ITS_PLACE = {
    "fw_jabba jabba_fw": "Write its scenarios under [projections].",
    "hindcast_jabba jabba_hindcast jbhcxval jbmase jbretro jbrunstest": "`bsp diagnose` makes such checks.",
    "jbleslie": "`bsp prior` makes such a prior.",
}
_ADVICE = {name: advice for names, advice in _IN_ITS_PLACE.items() for name in names.split()}
_OF_SAMPLING_OR_OUTPUT = re.compile(
    r"n[itbc]|quick\w*|seed|init\..*|do\.ppc|save\..*|output\.dir|jagsdir|verbose|par\.quantile|parallel"
)
# In tokens. They keep calls within calls from being read over and over.
_LONGEST_CALL, _LONGEST_PIPE = 500, 40


class Unconverted(NamedTuple):
    """One that `moves_fit` made JABBA's fit differ from that of the call."""

    line: int
    words: str
    moves_fit: bool = False

    def __str__(self) -> str:
        return f"Line {self.line} is not converted: {self.words}"


class _Follower:
    """Follows the object from name to name. A line is passed over only if it is plainly about another call's."""

    def __init__(self, script: Script, build: Token) -> None:
        self._script, self._code, self._build = script, script.code, build
        self._numbers = {token: number for number, token in enumerate(script.builds, 1)}
        self._made_by = defaultdict[str, frozenset[Token]](frozenset)
        self._inputs: set[str] = set()  # The names that hold the object itself, and not a fit of it.
        self.plots: list[int] = []

    def _value_start(self, change: Change) -> int:
        start = change.value.start if change.value else change.token.place + 1
        return start + 2 if self._code.at(start + 1) == "::" else start

    def _source(self, start: int) -> frozenset[Token]:
        """The calls of build_jabba that the value here may come from."""
        code = self._code
        if code.is_call(start):
            start += 4 if code.at(start + 3) == "=" else 2
        return self._made_by[code.at(start)]

    def _built_at(self, change: Change) -> Token | None:
        """The call of build_jabba whose result is assigned, at the end of any pipe."""
        code, place = self._code, self._value_start(change)
        for _ in range(_LONGEST_PIPE):
            if place >= len(code.tokens) or code.at(place) in _FITS:
                break
            if code.tokens[place] in self._numbers:
                return code.tokens[place]
            enters = code.at(place - 1) in ("do.call", "try", "tryCatch", "suppressWarnings", "suppressMessages")
            last = place if enters else max(place, code.partner.get(place, 0))
            if code.ends_expression(last):
                break
            place = last + 1
        return None

    def assigned(self, change: Change) -> Iterator[Unconverted]:
        code, name, start = self._code, change.name, self._value_start(change)
        built = self._built_at(change)
        source = frozenset([built]) if built else self._source(start)
        is_copy = code.at(start) in self._inputs and code.ends_expression(start)
        target = code.operand_start(change.token.place - 1)
        is_part = not change.token.text.startswith("-") and target < change.token.place - 1
        is_fit = bool(_OF_JABBA.fullmatch(code.at(start)))
        if name in self._inputs and not built and not is_fit and (is_part or self._build in source):
            words = written(code.tokens[target : change.token.place][:40]) if is_part else name
            problem = f"it edits {shown(words)}, so JABBA may have fitted another model. Edit the run file to match."
            yield Unconverted(change.token.line, problem, moves_fit=True)
        elif built == self._build or is_copy:
            self._inputs.add(name)
        elif change.value:
            self._inputs.discard(name)
        if change.value or self._build in source or not self._made_by[name]:
            self._made_by[name] = source

    def _fitted(self, function: Token) -> Iterator[Unconverted]:
        code, bracket = self._code, function.place + 1
        if code.partner.get(bracket, bracket + _LONGEST_CALL) >= bracket + _LONGEST_CALL:
            yield Unconverted(function.line, f"the arguments of {function.text}.", moves_fit=True)
            return
        arguments = code.arguments(bracket)
        is_piped = code.at(function.place - (3 if code.at(function.place - 1) == "::" else 1)) in PIPES
        has_object = is_piped or any(one.name == "jbinput" for one in arguments)
        unnamed = [one for one in arguments if not one.name][not has_object :]
        idle = [one.name for one in arguments if _OF_SAMPLING_OR_OUTPUT.fullmatch(one.name)]
        if idle:
            words = f"{function.text}'s {', '.join(idle)}. bsp has its own sampler and its own files."
            yield Unconverted(function.line, words)
        for one in (*unnamed, *(one for one in arguments if one.name not in ("", "jbinput", *idle))):
            words = f"{function.text}'s {shown(f'{one.name} = {one.written}' if one.name else one.written)}"
            if not (one.name and "peels".startswith(one.name)):
                yield Unconverted(one.line, f"{words}. Check whether it changed the fit.", moves_fit=True)
            elif one.written not in ("NULL", "0"):
                fix = "JABBA left out the last years of the indices. To do so, give each [[index]] its years."
                yield Unconverted(one.line, f"{words}. {fix}", moves_fit=True)

    def called(self, function: Token) -> Iterator[Unconverted]:
        name, is_direct = function.name, self._code.is_call(function.place)
        if function in self._numbers:
            if function != self._build:
                yield Unconverted(function.line, f"another build_jabba. It is --call {self._numbers[function]}.")
        elif is_direct and (source := self._source(function.place)) and self._build not in source:
            return
        elif name.startswith("jbplot_"):
            self.plots.append(function.line)
        elif name in _FITS and is_direct:
            yield from self._fitted(function)
        elif is_direct or name in _ADVICE or name in _FITS:
            yield Unconverted(function.line, f"{name}. {_ADVICE.get(name, '')}".strip())


def unconverted_lines(script: Script, build: Token) -> list[Unconverted]:
    follower, found = _Follower(script, build), list[Unconverted]()
    arrows = {change.token: change for change in script.variables.changes if change.token.kind == "mark"}
    for token in script.code.tokens:
        if token in arrows and arrows[token].name:
            found += follower.assigned(arrows[token])
        elif _OF_JABBA.fullmatch(token.name):
            found += follower.called(token)
    if plots := sorted(set(follower.plots)):
        others = f", as {'do lines' if plots[2:] else 'does line'} {line_list(plots[1:])}" if plots[1:] else ""
        found.append(Unconverted(plots[0], f"it draws a plot{others}. `bsp report` draws ours."))
    return sorted(set(found))
