"""The value of an R expression, where that is certain without running its script."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from itertools import cycle, islice
from typing import Any

from bsp_cli.formats.jabba.r_code import Argument, Code, Token, written
from bsp_cli.formats.jabba.r_variables import NotLiteral, Variables

# As in R, everything is a vector. NULL is an empty one, and NA is None.
Vector = list[Any]

_LONGEST = 10_000
_MOST_WORK = 50_000  # Tokens read and values made. A few lines of x <- c(x, x) would fill any memory.
_CONSTANTS: dict[str, Vector] = {"TRUE": [True], "T": [True], "FALSE": [False], "F": [False], "NULL": []}
_CONSTANTS |= dict.fromkeys(("NA", "NA_real_", "NA_integer_", "NA_character_"), [None])
_ESCAPED = {"n": "\n", "t": "\t", **{mark: mark for mark in "\\\"'"}}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
# How tightly each binds to what is on its left and on its right.
_BINDING = {"+": (1, 2), "-": (1, 2), "*": (3, 4), "/": (3, 4), ":": (5, 6), "^": (9, 7), "**": (9, 7)}
_SIGN_BINDING = 7


def _joined(*parts: Vector) -> Vector:
    """Among numbers, TRUE and FALSE are 1 and 0."""
    values = [value for part in parts for value in part]
    return [float(x) if isinstance(x, bool) else x for x in values] if {*map(type, values)} >= {float} else values


def _repeated(x: Vector, times: Vector | None = None, each: Vector | None = None) -> Vector:
    (of_each,), times = [1] if each is None else each, [1] if times is None else times
    if min(of_each, *times) < 0 or max(len(x), 1) * max(of_each, 1) * max(*times, 1) > _LONGEST:
        raise NotLiteral
    values = [value for value in x for _ in range(int(of_each))]
    if len(times) == 1:
        return values * int(times[0])
    return [value for value, count in zip(values, times, strict=True) for _ in range(int(count))]


def _sequence(start: Vector, to: Vector, by: Vector | None = None) -> Vector:
    (first,), (last,) = start, to
    (step,) = [math.copysign(1, last - first)] if by is None else by
    if not 0 <= (steps := (last - first) / step) <= _LONGEST:
        raise NotLiteral
    return [float(f"{first + k * step:.12g}") for k in range(int(steps + 1e-10) + 1)]


_FUNCTIONS: dict[str, Callable[..., Vector]] = {
    "rep": _repeated,
    "seq": _sequence,
    "sqrt": lambda x: list(map(math.sqrt, x)),
    "log": lambda x: list(map(math.log, x)),
    "exp": lambda x: list(map(math.exp, x)),
}


def _combined(mark: str, left: Vector, right: Vector) -> Vector:
    if mark == ":":
        return _sequence(left, right)
    if not all(isinstance(value, float) for value in left + right):
        raise NotLiteral
    pairs = islice(zip(cycle(left), cycle(right)), max(len(left), len(right)))
    return [_ARITHMETIC[mark.replace("**", "^")](*pair) for pair in pairs]


def _picked(values: Vector, places: Vector) -> Vector:
    if not all(type(place) is float and place >= 1 for place in places):
        raise NotLiteral
    return [values[int(place) - 1] for place in places]


class _Evaluation:
    def __init__(self, code: Code, variables: Variables, known: Mapping[str, Vector], statement: range) -> None:
        self._code, self._variables, self._known, self._statement = code, variables, known, statement
        self._work = 0

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise NotLiteral

    def whole(self, tokens: list[Token]) -> Vector:
        self._spend(len(tokens))
        value, end = self._expression(tokens[0].place, stop := tokens[-1].place + 1)
        if end != stop:
            raise NotLiteral
        return value

    def _call(self, function: Token, arguments: list[Argument]) -> Vector:
        if function.text == "c" and not any(one.name in ("recursive", "use.names") for one in arguments):
            return _joined(*(self.whole(one.tokens) for one in arguments))
        if function.text in _FUNCTIONS:
            named = {one.name.replace("from", "start"): self.whole(one.tokens) for one in arguments if one.name}
            return _FUNCTIONS[function.text](*(self.whole(one.tokens) for one in arguments if not one.name), **named)
        if function.place not in self._statement:  # On an earlier line, it may have had another value.
            raise NotLiteral
        return self._known[written(self._code.tokens[function.place : self._code.partner[function.place + 1] + 1])]

    def _variable(self, place: int) -> tuple[Vector, int]:
        """Or an element of one that is a list(), by its whole name."""
        code, tokens = self._code, self._variables.definition(self._code.tokens[place])
        while code.at(place + 1) == "$":
            self._spend(len(tokens))
            place += 2
            (tokens,) = (one.tokens for one in code.arguments_of(tokens, "list") or [] if one.name == code.at(place))
        return self.whole(tokens), place + 1

    def _atom(self, place: int, stop: int) -> tuple[Vector, int]:
        code, token = self._code, self._code.tokens[place]
        if token.text == "(":
            return self.whole(code.tokens[place + 1 : code.partner[place]]), code.partner[place] + 1
        if token.kind == "mark" and token.text in ("+", "-"):
            value, end = self._expression(place + 1, stop, _SIGN_BINDING)
            return _combined(token.text, [0.0], value), end
        if token.kind == "text":
            return [re.sub(r"(?s)\\(.)", lambda found: _ESCAPED[found[1]], token.name)], place + 1
        if token.kind == "number":
            return [float(token.text.rstrip("L"))], place + 1
        if token.kind != "name":
            raise NotLiteral
        if code.is_call(place):
            return self._call(token, code.arguments(place + 1)), code.partner[place + 1] + 1
        if token.text in _CONSTANTS and not self._variables.is_set(token.text):
            return _CONSTANTS[token.text], place + 1
        return self._variable(place)

    def _expression(self, place: int, stop: int, least: int = 0) -> tuple[Vector, int]:
        code, (value, place) = self._code, self._atom(place, stop)
        while place < stop and code.at(place) == "[":
            value = _picked(value, self.whole(code.tokens[place + 1 : code.partner[place]]))
            place = code.partner[place] + 1
        self._spend(len(value))
        while place < stop and (mark := code.at(place)) in _BINDING and _BINDING[mark][0] >= least:
            right, place = self._expression(place + 1, stop, _BINDING[mark][1])
            self._spend(len(value := _combined(mark, value, right)))
        return value, place


def value_of(tokens: list[Token], code: Code, variables: Variables, known: Mapping[str, Vector]) -> Vector:
    """Numbers, text, c(), rep(), seq(), arithmetic, variables set to those, and the calls that are `known`.

    Anything else raises NotLiteral.
    """
    try:
        return _Evaluation(code, variables, known, code.statement(tokens[0].place)).whole(tokens)
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise NotLiteral from None
