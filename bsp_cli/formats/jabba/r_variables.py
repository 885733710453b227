"""What a script's variables hold, where that is certain without running it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from bsp_cli.formats.jabba.r_code import KEYWORDS, STARTS_FUNCTION, Code, Token

_ANY = ""  # In place of a name, for a change that may be to any variable.
_SETS_ANY = ("source", "sys.source", "load", "eval", "evalq", "list2env", "%<-%", "%->%", ".GlobalEnv", "globalenv")
_SETS_THOSE_NAMED = ("assign", "delayedAssign", "data", "rm", "remove")
# Others, such as with(), may look a name up in a table or a list.
_SEES_THE_SCRIPT = {
    *("build_jabba", "fit_jabba", "do.call", "lapply", "sapply", "try", "tryCatch", "return", "invisible", "print"),
    *("suppressWarnings", "suppressMessages", "system.time", "list", "c", "rep", "seq", "sqrt", "log", "exp"),
}
_PLAIN_OPERATORS = ("%>%", "%in%", "%%", "%/%")
_DEEPEST = 50


class NotLiteral(Exception):
    """Its message, if it has one, says which variable is in doubt, and why."""


class Change(NamedTuple):
    """`value` is empty unless a whole statement just sets the name. A `lasting` one may happen at any later time."""

    name: str
    token: Token
    value: range = range(0)
    lasting: bool = False


class Variables:
    def __init__(self, code: Code) -> None:
        self._code = code
        starts = (token.place for token in code.tokens if token.text in STARTS_FUNCTION)
        self._with_function = {code.statement(place).start for place in starts}
        # Such as foreach's %do%, which makes variables of its own.
        odd = (t.place for t in code.tokens if t.kind == "mark" and t.text[0] == "%" and t.text not in _PLAIN_OPERATORS)
        self._with_odd_operator = {code.statement(place).start for place in odd}
        self.changes = [change for token in code.tokens for change in self._changes_at(token)]
        self._of = defaultdict[str, list[Change]](list)
        for change in self.changes:
            self._of[change.name].append(change)
        self._lasting = {change.name: change for change in reversed(self.changes) if change.lasting}

    def _target(self, place: int) -> str:
        """The x of x$a[1], or of names(x)."""
        code = self._code
        for start in range(place, len(code.tokens), 2)[:_DEEPEST]:
            if not code.is_call(start) and code.at(start + 1) != "::":
                return code.tokens[start].name
        return _ANY

    def _assignment(self, arrow: Token, in_function: bool) -> Change:
        code, place, whole = self._code, arrow.place, self._code.statement(arrow.place)
        if arrow.text.startswith("-"):
            target, value, is_whole = place + 1, range(whole.start, place), place + 2 == whole.stop
        else:
            target, value = code.operand_start(place - 1), range(place + 1, whole.stop)
            is_whole = place - 1 == whole.start and arrow.text != "%<>%"
        is_sure = is_whole and arrow.line not in code.skipped_lines
        name = self._target(target)
        return Change(name, arrow, value if is_sure and name else range(0), in_function and len(arrow.text) == 3)

    def _changes_at(self, token: Token) -> Iterator[Change]:
        code, place, around = self._code, token.place, self._code.within[token.place]
        in_function = code.statement(place).start in self._with_function
        if token.text in ("<-", "<<-", "->", "->>", "%<>%") or (token.text == "=" and not code.follows_value(around)):
            yield self._assignment(token, in_function)
        elif code.at(around - 1) in ("for", *STARTS_FUNCTION) and code.at(place - 1) in ("(", ",") and token.name:
            yield Change(token.name, token)
        elif token.text in _SETS_ANY and code.at(place - 1) != "$" and code.at(place + 1) not in ("=", "<-"):
            yield Change(_ANY, token, lasting=in_function)
        elif token.text in _SETS_THOSE_NAMED and code.is_call(place):
            yield from (Change(name, token, lasting=in_function) for name in self._named_in(token))

    def _named_in(self, function: Token) -> list[str]:
        code, first = self._code, function.place + 2
        if function.text.lower().endswith("assign"):
            is_quoted = code.at(first + 1) == "," and code.tokens[first].kind == "text"
            return [code.tokens[first].name if is_quoted else _ANY]
        names = []
        while code.at(first - 1) != ")":
            if code.at(first + 1) not in (",", ")"):
                return [_ANY]
            names.append(code.tokens[first].name)
            first += 2
        return names

    def is_set(self, name: str) -> bool:
        return bool(self._of.get(name))

    def _may_be_masked(self, use: Token) -> bool:
        code, place = self._code, use.place
        for _ in range(_DEEPEST):
            if (place := code.within[place]) < 0:
                return code.statement(use.place).start in self._with_odd_operator
            function = code.at(place - 1)
            if code.is_call(place - 1) and function not in _SEES_THE_SCRIPT and function not in KEYWORDS:
                return True
        return True

    def _around(self, name: str, statement: range) -> tuple[list[Change], list[Change]]:
        """The last change before the statement, and those that may come between its start and a use in it."""
        changes = self._of.get(name, [])
        first, stop = (
            bisect_left(changes, end, key=lambda one: one.token.place) for end in (statement.start, statement.stop)
        )
        if statement.start in self._with_function:  # It may be called after any later line.
            rivals = changes[first : first + 1]
        else:
            rivals = [change for change in changes[first:stop][:3] if not change.value]
        lasting = self._lasting.get(name)
        rivals += [lasting] if lasting and lasting.token.place < statement.stop else []
        return changes[max(first - 1, 0) : first], rivals

    def definition(self, use: Token) -> list[Token]:
        """What the name was last set to. Raises NotLiteral if anything else might be in it."""
        name, statement = use.text, self._code.statement(use.place)
        (own, rivals), (general, more) = self._around(name, statement), self._around(_ANY, statement)
        if not own and not rivals:
            raise NotLiteral(f"{name} is not set above")
        rivals += more + [one for one in general if own and one.token.place > own[0].token.place]
        if rivals:
            raise NotLiteral(f"line {rivals[0].token.line} may change {name}")
        if not (value := own[0].value):
            raise NotLiteral(f"line {own[0].token.line} may change {name}")
        if self._may_be_masked(use):
            raise NotLiteral(f"the code around line {use.line} may have a {name} of its own")
        return self._code.tokens[value.start : value.stop]
