"""The arguments of a call of build_jabba, each checked as it is asked for. None is passed over in silence."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import Any

from bsp_cli.errors import InputWarnings, Mistakes
from bsp_cli.formats.jabba.r_calls import Call, Script
from bsp_cli.formats.jabba.r_code import Argument
from bsp_cli.formats.jabba.r_literals import Vector, value_of
from bsp_cli.formats.jabba.r_variables import NotLiteral
from bsp_cli.formats.runfile.section import is_real
from bsp_cli.formats.text import shown

TABLES = ("catch", "cpue", "se")
# Those of JABBA 2.3.5. An empty one depends on the data.
DEFAULTS: dict[str, Vector] = {
    **dict.fromkeys((*TABLES, "assessment", "scenario", "K.prior", "sets.q", "sets.var", "fixed.obsE"), []),
    "model.type": ["Schaefer"],
    "BmsyK": [0.4],
    "shape.CV": [0.3],
    "Plim": [0.0],
    "add.catch.CV": [True],
    "catch.cv": [0.1],
    "catch.error": ["random"],
    "r.dist": ["lnorm"],
    "r.prior": [0.2, 0.5],
    "K.dist": ["lnorm"],
    "psi.dist": ["lnorm"],
    "psi.prior": [0.9, 0.25],
    "b.prior": [False],
    "q1.prior": [],
    "q1.dist": ["range"],
    "sigma.est": [True],
    "sigma.proc": [True],
    "igamma": [4.0, 0.01],
    "proc.dev.all": [True],
    "P_bound": [0.02, 1.3],
    "sigmaobs_bound": [1.0],
    "sigmaproc_bound": [0.2],
    "q_bounds": [1e-30, 1000.0],
    "K_bounds": [0.01, 1e10],
    "catch.metric": ["(t)"],
    "projection": [False],
    **dict.fromkeys(("TACs", "TACint", "imp.yr"), []),
    "pyrs": [10.0],
}
# bsp has none of these. Each is off at this value, and those that only tune one are then idle.
_SWITCHES: dict[str, Vector] = {"proc.dyn": [False], "proc.biascor": [False], "proc.lag": [0.0]}
_OF_AUXILIARY = (
    *("auxiliary.se", "auxiliary.type", "auxiliary.obsE", "auxiliary.sigma", "auxiliary.lag"),
    *("qA.cv", "qA_bounds", "sets.varA"),
)
_OF_DISPLAY = ("verbose", "harvest.label", "KOBE.plot", "KOBE.type", "Biplot")


def _full_name(name: str) -> str:
    """R takes the start of a name for the whole, if only one has it."""
    longer = [known for known in (*DEFAULTS, *_OF_DISPLAY) if known.startswith(name)]
    return longer[0] if len(longer) == 1 and name not in longer else name


def as_number(value: Any) -> Any:
    """c() turns numbers into text when one of its values is text."""
    with contextlib.suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


class Arguments:
    """One with a mistake reads as its default. `notes` say what is not plain from the run file.

    `known` has the values of calls such as ncol(cpue), as they are written.
    """

    def __init__(self, script: Script, call: Call) -> None:
        self.mistakes, self.warnings = Mistakes(script.file), InputWarnings(script.file)
        self.notes, self.known = [call.note] if call.note else [], dict[str, Vector]()
        self._script, self._line = script, call.token.line
        self._given, self._read = dict[str, Argument](), set[str]()
        for argument in sorted(call.arguments, key=lambda argument: not argument.name):
            name = _full_name(argument.name) if argument.name else next((n for n in TABLES if n not in self._given), "")
            if not name:
                self.mistakes.add(
                    argument.line, shown(argument.written), "has no name. Write its name and = before it."
                )
            elif self._given.setdefault(name, argument) is not argument:
                self.mistakes.add(argument.line, name, "this is given twice. Keep one.")

    def __contains__(self, name: str) -> bool:
        """One that is NULL is not."""
        return name in self._given and bool(self._given[name].tokens) and self._value(name) != []

    def _value(self, name: str) -> Vector | NotLiteral:
        try:
            return value_of(self._given[name].tokens, self._script.code, self._script.variables, self.known)
        except NotLiteral as doubt:
            return doubt

    def written(self, name: str) -> str:
        self._read.add(name)
        return self._given[name].written if name in self else ""

    def _line_of(self, name: str) -> int:
        return self._given[name].line if name in self._given else self._line

    def refuse(self, name: str, problem_and_fix: str) -> None:
        self.mistakes.add(self._line_of(name), name, problem_and_fix)

    def warn(self, name: str, problem_and_fix: str) -> None:
        self.warnings.add(self._line_of(name), name, problem_and_fix)

    def literal(self, name: str) -> Vector | None:
        value = self._value(name) if self.written(name) else DEFAULTS[name]
        return None if isinstance(value, NotLiteral) else value

    def get(self, name: str, allowed: Callable[[Vector], object], wanted: str) -> Vector:
        value = self.literal(name)
        if value is None:
            why = f" ({doubt})" if (doubt := str(self._value(name))) else ""
            problem = f"is not a literal, and the script is never run, so its value is not known{why}"
            self.refuse(name, f"{shown(self.written(name))} {problem}. Write it out, as {wanted}.")
        elif name in self and not allowed(value):
            self.refuse(name, f"{shown(self.written(name))} is not understood. Write {wanted}.")
        else:
            return value
        return DEFAULTS[name]

    def amounts(self, name: str, count: int, zero: bool = False) -> Vector:
        def allowed(value: Vector) -> bool:
            return len(value) == count and all(is_real(x) and (x > 0 or (zero and x == 0)) for x in value)

        wanted = "one number" if count == 1 else f"{count} numbers in c()"
        return self.get(name, allowed, f"{wanted}, {'zero or more' if zero else 'above zero'}")

    def flag(self, name: str) -> bool:
        return bool(self.get(name, lambda value: value in ([True], [False]), "TRUE or FALSE")[0])

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """JABBA takes the first of several."""
        wanted = "one of " + ", ".join(f'"{choice}"' for choice in choices)
        return str(self.get(name, lambda value: value and value[0] in choices, wanted)[0])

    def is_other_than_lognormal(self, name: str, other: str) -> bool:
        """JABBA takes any word but the `other` for lognormal."""
        word = self.get(name, lambda value: isinstance(value[0], str), f'"lnorm" or "{other}"')[0]
        if word != other and not re.fullmatch(r"(?i)d?l(og)?[-. _]?norm(al)?", word):
            self.warn(name, f'JABBA takes {shown(word)} for "lnorm", as it does anything but "{other}". So does this.')
        return bool(word == other)

    def words(self, name: str) -> str:
        """No number depends on them, so they stop nothing."""
        if (value := self.literal(name)) is None:
            self.warn(name, f"{shown(self.written(name))} is not a literal, and is left out. No result depends on it.")
        return " ".join(str(word) for word in (value or [])[:1])

    def origin(self, *names: str) -> str:
        """For a comment in the run file."""
        return ", ".join(name if name in self else f"{name} (default)" for name in names)

    def account_for_the_rest(self) -> None:
        for name in (name for name in self._given if name not in self._read and name in self):
            if name in DEFAULTS or (name in _OF_AUXILIARY and "auxiliary" not in self):
                self.notes.append(f"{name} is left out: with the other arguments, it has no effect in JABBA either.")
            elif name in _OF_DISPLAY:
                self.notes.append(f"{name} is left out: it changes only what JABBA prints or draws.")
            elif name in _SWITCHES and self._value(name) == _SWITCHES[name]:
                self.notes.append(f"{name} is left out: it is switched off.")
            else:
                self.refuse(name, "bsp has nothing like this argument. To fit the model without it, remove it.")
