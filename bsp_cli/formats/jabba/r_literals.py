"""The value of an R expression that needs nothing from the rest of its script."""

import math
import operator
from collections.abc import Callable
from itertools import cycle, islice
from typing import Any

from bsp_cli.formats.jabba.r_calls import Token, arguments_from

# As in R, everything is a vector. NULL is an empty one, and NA is None.
Vector = list[Any]

_LONGEST = 10_000
_CONSTANTS: dict[str, Vector] = {"TRUE": [True], "T": [True], "FALSE": [False], "F": [False], "NA": [None], "NULL": []}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
# How tightly each binds to what is on its left and on its right.
_BINDING = {"+": (1, 2), "-": (1, 2), "*": (3, 4), "/": (3, 4), ":": (5, 6), "^": (9, 7), "**": (9, 7)}
_SIGN_BINDING = 7


class NotLiteral(Exception):
    pass


def _repeated(x: Vector, times: Vector | None = None, each: Vector | None = None) -> Vector:
    (count,), (of_each,) = times or [1], each or [1]
    if len(x) * count * of_each > _LONGEST:
        raise NotLiteral
    return [value for value in x for _ in range(int(of_each))] * int(count)


def _sequence(start: Vector, to: Vector, by: Vector | None = None) -> Vector:
    (first,), (last,) = start, to
    (step,) = by or [math.copysign(1, last - first)]
    if not 0 <= (steps := (last - first) / step) <= _LONGEST:
        raise NotLiteral
    return [float(f"{first + k * step:.12g}") for k in range(int(steps + 1e-10) + 1)]


_FUNCTIONS: dict[str, Callable[..., Vector]] = {
    "c": lambda *parts, **named: [value for part in parts for value in part] if not named else _refuse(),
    "rep": _repeated,
    "seq": _sequence,
    "sqrt": lambda x: list(map(math.sqrt, x)),
    "log": lambda x: list(map(math.log, x)),
    "exp": lambda x: list(map(math.exp, x)),
}


def _refuse() -> Vector:
    raise NotLiteral


def _combined(mark: str, left: Vector, right: Vector) -> Vector:
    if mark == ":":
        return _sequence(left, right)
    if not all(isinstance(value, float) for value in left + right):
        raise NotLiteral
    pairs = islice(zip(cycle(left), cycle(right)), max(len(left), len(right)))
    return [_ARITHMETIC[mark.replace("**", "^")](*pair) for pair in pairs]


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens, self.place = tokens, 0

    def _mark(self) -> str:
        ahead = self._tokens[self.place : self.place + 1]
        return ahead[0].text if ahead and ahead[0].kind == "mark" else ""

    def _bracketed(self) -> tuple[list[Vector], dict[str, Vector]]:
        if not (found := arguments_from(self._tokens, self.place)):
            raise NotLiteral
        arguments, self.place = found
        named = {one.name.replace("from", "start"): value_of(one.tokens) for one in arguments if one.name}
        return [value_of(one.tokens) for one in arguments if not one.name], named

    def _atom(self) -> Vector:
        if self._mark() == "(":
            (value,), _ = self._bracketed()
            return value
        token, self.place = self._tokens[self.place], self.place + 1
        if token.kind == "name" and self._mark() == "(":
            unnamed, named = self._bracketed()
            return _FUNCTIONS[token.text](*unnamed, **named)
        if token.kind == "mark" and token.text in "+-":
            return _combined(token.text, [0.0], self.expression(_SIGN_BINDING))
        if token.kind == "text":
            return [token.text[1:-1].replace("\\" + token.text[0], token.text[0]).replace("\\\\", "\\")]
        return [float(token.text.rstrip("L"))] if token.kind == "number" else _CONSTANTS[token.text]

    def expression(self, least: int = 0) -> Vector:
        value = self._atom()
        while self._mark() == "[":
            (places,), _ = self._bracketed()
            value = [value[int(k) - 1] if type(k) is float and k >= 1 else _refuse() for k in places]
        while (mark := self._mark()) in _BINDING and _BINDING[mark][0] >= least:
            self.place += 1
            value = _combined(mark, value, self.expression(_BINDING[mark][1]))
        return value


def value_of(tokens: list[Token]) -> Vector:
    """Numbers, text, c(), rep(), seq() and arithmetic. Anything else raises NotLiteral."""
    parser = _Parser(tokens)
    try:
        value = parser.expression()
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise NotLiteral from None
    if parser.place < len(tokens):
        raise NotLiteral
    return value
