"""The calls of build_jabba in an R script: direct, at the end of a pipe, or through do.call."""

from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.jabba.r_code import Argument, Code, Token
from bsp_cli.formats.jabba.r_variables import NotLiteral, Variables
from bsp_cli.formats.ranges import brief_list

BUILD = "build_jabba"
PIPES = ("|>", "%>%")
_PRINT_CALL = "dput(as.call(c(quote(build_jabba), lapply({}, function(x) if (is.data.frame(x)) quote(table) else x))))"


class Call(NamedTuple):
    """`token` is the function's name. `note` says where the arguments are, if they are not after it."""

    token: Token
    arguments: list[Argument]
    note: str = ""


class Script:
    def __init__(self, text: str, file: str) -> None:
        self.file, self.code = file, Code(text)
        self.variables = Variables(self.code)
        self._mentions = [token for token in self.code.tokens if token.name == BUILD]
        self._direct = [token for token in self._mentions if self.code.at(token.place + 1) == "("]
        listed = (one for one in self._mentions if self.caller(one) == "do.call" and self.code.at(one.place + 1) != "(")
        self.builds = [*self._direct, *listed]

    def caller(self, token: Token) -> str:
        """The function in whose brackets it is."""
        return self.code.at(self.code.within[token.place] - 1) if self.code.within[token.place] > 0 else ""

    def _arguments(self, bracket: int) -> list[Argument]:
        if bracket not in self.code.partner:
            function = self.code.tokens[bracket - 1]
            problem = f"{function.text}( is never closed. Check its brackets and quotes."
            raise InputError(f"{self.file}, line {function.line}: {problem}")
        return self.code.arguments(bracket)

    def _with_piped(self, function: Token) -> list[Argument]:
        """What is piped in is the first argument, unless a placeholder stands for it."""
        code, arguments = self.code, self._arguments(function.place + 1)
        end = (start := code.operand_start(function.place)) - 1
        while code.at(start - 1) in PIPES and start > 1:
            start = code.operand_start(start - 2)
        if not (piped := code.tokens[start : max(end, 0)]):
            return arguments
        if any(one.written.startswith("_") or one.written == "." for one in arguments):
            return [one._replace(tokens=piped) if one.written in ("_", ".") else one for one in arguments]
        return [Argument("", piped, piped[0].line), *arguments]

    def _refusal(self, token: Token, problem: str, arguments: str) -> InputError:
        fix = f"In R, with {arguments} holding the list of arguments, this prints a call to save and convert: "
        return InputError(f"{self.file}, line {token.line}: {problem}. {fix}{_PRINT_CALL.format(arguments)}")

    def _listed(self, function: Token) -> Call:
        given = self._arguments(self.code.within[function.place])
        others = [one for one in given if function not in one.tokens]
        tokens, why, name = others[0].tokens if len(others) == 1 else [], "", "arguments"
        if len(tokens) == 1 and tokens[0].kind == "name":
            try:
                name, tokens = tokens[0].text, self.variables.definition(tokens[0])
            except NotLiteral as doubt:
                why = f" ({doubt})"
        if (arguments := self.code.arguments_of(tokens, "list")) is None:
            problem = f"do.call gives build_jabba a list that is not known without running the script{why}"
            raise self._refusal(function, problem, name)
        note = f"The arguments are those of the list on line {tokens[0].line}, for do.call on line {function.line}."
        return Call(function, arguments, note)

    def call(self, number: int | None) -> Call:
        """Direct calls are numbered first."""
        if not self.builds and self._mentions:
            first = self._mentions[0]
            problem = f"build_jabba is handed to {self.caller(first) or 'other code'}, so its arguments are not known"
            raise self._refusal(first, problem, "arguments")
        if not self.builds:
            raise InputError(f"{self.file}: has no call of build_jabba(...). Name the R script that sets JABBA up.")
        if number > len(self.builds) if number else len(self._direct or self.builds) > 1:
            each = brief_list(f"--call {place} for line {one.line}" for place, one in enumerate(self.builds, 1))
            raise InputError(f"{self.file}: which call of build_jabba to convert is unclear. Write {each}.")
        function = self.builds[(number or 1) - 1]
        return Call(function, self._with_piped(function)) if function in self._direct else self._listed(function)
