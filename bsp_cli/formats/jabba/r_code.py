"""An R script as tokens, with its brackets paired and its statements numbered. It is never run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#.*)
    |(?P<text>"(?:\\[\s\S]|[^"\\])*+"|'(?:\\[\s\S]|[^'\\])*+')
    |(?P<raw>[rR](?P<quote>["'])(?P<dashes>-*+)[(\[{][\s\S]*?(?:[)\]}](?P=dashes)(?P=quote)|\Z))
    |(?P<unclosed>["'][\s\S]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?)
    |(?P<name>`[^`\n]+`|(?:[^\W\d]|\.)[\w.]*)
    |(?P<mark><<-|->>|->|<-|[=!<>]=|\|>|%[^%\n]*%|:::?|\*\*|\S)""",
    re.VERBOSE,
)
_CHUNK = re.compile(r"(?ms)^[ \t]*```+ *\{[rR]\b([^\n]*+)(.*?)^[ \t]*```")
_MAY_BE_SKIPPED = re.compile(r"\beval *+[=:] *+(?!(?:TRUE|T|true)\b)")
_PAIRS = {"(": ")", "[": "]", "{": "}"}
CLOSERS = frozenset(_PAIRS.values())
STARTS_FUNCTION = ("function", "\\")
_HEADS = ("if", "for", "while", *STARTS_FUNCTION)
KEYWORDS = (*_HEADS, "else", "repeat", "in")
_JOINS = ("$", "@", "::", ":::")


class Token(NamedTuple):
    """`place` counts the script's tokens."""

    kind: str
    text: str
    line: int
    place: int

    @property
    def name(self) -> str:
        """R takes one in quotes too, for an argument or an assignment."""
        return self.text if self.kind == "name" else self.text[1:-1] if self.kind == "text" else ""


def written(tokens: list[Token]) -> str:
    return "".join(token.text + " " * (token.text == ",") for token in tokens)


class Argument(NamedTuple):
    """`name` is empty for one that is given by its place."""

    name: str
    tokens: list[Token]
    line: int

    @property
    def written(self) -> str:
        return written(self.tokens)


def _chunks(text: str) -> tuple[str, set[int]]:
    """Of R Markdown, only the chunks, on their own lines; and the lines of those that may not be run."""
    pieces, skipped, end, line = [], set[int](), 0, 1
    for chunk in _CHUNK.finditer(text):
        pieces += ["\n" * (before := text.count("\n", end, chunk.start(2))), chunk[2]]
        first, line, end = line + before, line + before + chunk[2].count("\n"), chunk.end(2)
        if _MAY_BE_SKIPPED.search(" ".join([chunk[1], *re.findall(r"#\|.*", chunk[2])])):
            skipped.update(range(first, line))
    return "".join(pieces) or text, skipped


def _tokens(text: str) -> Iterator[Token]:
    line, place = 1, 0
    for found in _TOKEN.finditer(text):
        if found.lastgroup != "skip":
            yield Token(found.lastgroup or "", found[0].strip("`") or "`", line, place)
            place += 1
        line += found[0].count("\n")


class Code:
    """By a token's place, `partner` is a bracket's other half, and `within` the bracket around it, or else -1."""

    def __init__(self, text: str) -> None:
        text, self.skipped_lines = _chunks(text.replace("\r\n", "\n").replace("\r", "\n"))
        self.tokens = list(_tokens(text))
        self.partner: dict[int, int] = {}
        self.within: list[int] = []
        self._starts: list[int] = []
        self._ends: dict[int, int] = {}
        opened, start = [-1], 0
        for place, token in enumerate(self.tokens):
            if token.kind == "mark" and token.text == _PAIRS.get(self.at(opened[-1])):
                self.partner |= {place: opened[-1], opened.pop(): place}
            elif len(opened) == 1 and place and self._begins_statement(place):
                start = place
            self.within.append(opened[-1])
            self._starts.append(start)
            self._ends[start] = place + 1
            if token.kind == "mark" and token.text in _PAIRS:
                opened.append(place)

    def at(self, place: int) -> str:
        """The text there, which is empty beyond either end."""
        return self.tokens[place].text if 0 <= place < len(self.tokens) else ""

    def statement(self, place: int) -> range:
        """The outermost one, so a loop or a function is one statement."""
        return range(self._starts[place], self._ends[self._starts[place]])

    def _ends_value(self, place: int) -> bool:
        if place in self.partner and self.at(place) in CLOSERS:
            return self.at(place) != ")" or self.at(self.partner[place] - 1) not in _HEADS
        return place >= 0 and self.tokens[place].kind != "mark" and self.at(place) not in KEYWORDS

    def _breaks_after(self, place: int) -> bool:
        token, following = self.tokens[place : place + 2]
        on_new_line = following.line > token.line + token.text.count("\n")
        return on_new_line and self._ends_value(place) and following.text != "else"

    def _begins_statement(self, place: int) -> bool:
        return ";" in (self.at(place - 1), self.at(place)) or self._breaks_after(place - 1)

    def ends_expression(self, place: int) -> bool:
        return self.at(place + 1) in ("", ";", ",", "else", *CLOSERS) or self._breaks_after(place)

    def follows_value(self, bracket: int) -> bool:
        """As that of a call or an index does, and one that only groups does not."""
        if self.at(bracket) not in ("(", "[") or not self._ends_value(bracket - 1):
            return False
        on_one_line = self.tokens[bracket - 1].line == self.tokens[bracket].line
        return on_one_line or self.at(self.within[bracket]) in ("(", "[")

    def is_call(self, place: int) -> bool:
        return self.at(place + 1) == "(" and self.follows_value(place + 1)

    def operand_start(self, end: int) -> int:
        """Where something like a$b[1] or pkg::f(x) begins, from its last token."""
        while True:
            if self.at(end) in CLOSERS and end in self.partner:
                if not self.follows_value(end := self.partner[end]):
                    return end
                end -= 1
            elif self.at(end - 1) in _JOINS and end > 1:
                end -= 2
            else:
                return max(end, 0)

    def arguments(self, bracket: int) -> list[Argument]:
        """Those after this bracket, which must have a partner."""
        found, start, place, end = [], bracket + 1, bracket + 1, self.partner[bracket]
        while place <= end:
            if place == end or self.at(place) == ",":
                if tokens := self.tokens[start:place]:
                    is_named = bool(tokens[0].name) and self.at(start + 1) == "="
                    found.append(Argument(tokens[0].name * is_named, tokens[2 * is_named :], tokens[0].line))
                start = place + 1
            place = max(place, self.partner.get(place, 0)) + 1
        return found

    def arguments_of(self, tokens: list[Token], function: str) -> list[Argument] | None:
        """None unless the tokens are just one call of that function."""
        if tokens and tokens[0].text == function and self.at(bracket := tokens[0].place + 1) == "(":
            return self.arguments(bracket) if self.partner.get(bracket) == tokens[-1].place else None
        return None
