"""The calls of one function in an R script, found without running it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bsp_cli.errors import InputError

_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#.*)
    |(?P<text>"(?:\\[\s\S]|[^"\\])*"|'(?:\\[\s\S]|[^'\\])*')
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?)
    |(?P<name>`[^`\n]*`|(?:[^\W\d]|\.)[\w.]*)
    |(?P<mark>[=!<>]=|<-|:::?|\*\*|\S)""",
    re.VERBOSE,
)
_CHUNK = re.compile(r"(?ms)^[ \t]*```+ *\{r.*?$(.*?)^[ \t]*```")
_OPENS, _CLOSES = "([{", ")]}"


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class Argument(NamedTuple):
    """`name` is empty for one that is given by its place."""

    name: str
    tokens: list[Token]
    line: int

    @property
    def written(self) -> str:
        return "".join(token.text + " " * (token.text == ",") for token in self.tokens)


class Call(NamedTuple):
    line: int
    arguments: list[Argument]


def _code_of(text: str) -> str:
    """Of R Markdown, only the chunks, on their own lines."""
    code, end = "", 0
    for chunk in _CHUNK.finditer(text):
        code, end = code + "\n" * text.count("\n", end, chunk.start(1)) + chunk[1], chunk.end(1)
    return code or text


def _tokens(text: str) -> Iterator[Token]:
    line = 1
    for found in _TOKEN.finditer(text):
        if found.lastgroup != "skip":
            yield Token(found.lastgroup or "", found[0].strip("`"), line)
        line += found[0].count("\n")


def _argument(tokens: list[Token]) -> Argument:
    if len(tokens) > 1 and tokens[0].kind in ("name", "text") and tokens[1].text == "=":
        return Argument(tokens[0].text.strip("\"'"), tokens[2:], tokens[0].line)
    return Argument("", tokens, tokens[0].line)


def arguments_from(tokens: list[Token], first: int) -> tuple[list[Argument], int] | None:
    """Those after the bracket at `first`, and the place after its end. None if it is never closed."""
    pieces: list[list[Token]] = [[]]
    depth = 0
    for place in range(first + 1, len(tokens)):
        mark = tokens[place].text if tokens[place].kind == "mark" else "?"
        depth += (mark in _OPENS) - (mark in _CLOSES)
        if depth < 0:
            return [_argument(piece) for piece in pieces if piece], place + 1
        if mark == "," and not depth:
            pieces.append([])
        else:
            pieces[-1].append(tokens[place])
    return None


def calls_of(function: str, text: str, file: str) -> list[Call]:
    tokens, calls = list(_tokens(_code_of(text))), []
    for place, (token, after) in enumerate(zip(tokens, tokens[1:], strict=False), 1):
        if token[:2] == ("name", function) and after.text == "(":
            if not (found := arguments_from(tokens, place)):
                raise InputError(
                    f"{file}, line {token.line}: {function}( is never closed. Check its brackets and quotes."
                )
            calls.append(Call(token.line, found[0]))
    return calls
