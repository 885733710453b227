"""The result of build_jabba, as the call and the tables that would give it. That is converted like any other."""

import json
import math
from collections.abc import Iterator
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.saved_r.objects import RValue
from bsp_cli.formats.writing import comma_separated, exact

_STATUSES = ("bk", "bbmsy", "ffmsy")
_AS_THEY_ARE = ("Plim", "P_bound", "K_bounds", "q_bounds")
_SWITCHES = {"Auxiliary": "auxiliary", "proc.dyn": "proc.dyn", "proc.biascor": "proc.biascor", "proc.lag": "proc.lag"}


def is_jabba(saved: RValue) -> bool:
    return {"data", "jagsdata", "settings"} <= saved.named.keys()


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"c({', '.join(map(_literal, value))})"
    if isinstance(value, bool):
        return str(value).upper()
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.12g}"


def _csv(columns: dict[str, list[Any]]) -> bytes:
    def cell(value: Any) -> str:
        return value if isinstance(value, str) else "NA" if math.isnan(value) else exact(value)

    return comma_separated([list(columns), *zip(*(map(cell, one) for one in columns.values()), strict=True)])


class SavedJabba:
    """`tables` are by JABBA's names for them."""

    def __init__(self, saved: RValue, file: str) -> None:
        data, self._jags, settings = (saved.named[name].named for name in ("data", "jagsdata", "settings"))
        self._values = {name: one.values for name, one in (settings | self._jags).items()}
        try:
            names = ("catch", *("cpue",) * (not self._flag("CatchOnly")), *("se",) * self._flag("SE.I"))
            self._frames = {name: {key: one.values for key, one in data[name].items} for name in names}
            if len(set(cvs := self._values.get("CV.C", []))) > 1:
                self._frames["catch.cv"] = {"year": data["yr"].values, "cv": cvs}
            self.tables = {name: _csv(columns) for name, columns in self._frames.items()}
            arguments = [f"{name} = {name}" for name in self.tables]
            self.call = f"build_jabba({', '.join(arguments + [f'{n} = {_literal(x)}' for n, x in self._arguments()])})"
        except (KeyError, IndexError, ValueError, TypeError, OverflowError) as error:
            problem = f"is not as build_jabba of JABBA 2.3 makes it ({type(error).__name__}: {error})"
            raise InputError(f"{file}: {problem}. Build it again with that version, or convert the script.") from None

    def _flag(self, name: str) -> bool:
        return bool(self._values.get(name, [0])[0])

    def _added_sd(self) -> float:
        """JABBA keeps only the sum of its square and each se's."""
        totals = self._values["SE2"]
        errors = [x for column in list(self._frames.get("se", {}).values())[1:] for x in column] or [0.0]
        total, error = next(
            (pair for pair in zip(totals, errors, strict=False) if pair[1] == pair[1]), (totals[0], 0.09)
        )
        return float(f"{math.sqrt(max(total - error**2, 0)):.7g}")

    def _of_indices(self) -> Iterator[tuple[str, Any]]:
        values = self._values
        yield from {
            "sets.q": values["sets.q"],
            "sigma.est": self._flag("sigma.est"),
            "fixed.obsE": self._added_sd(),
        }.items()
        yield from ((name, values[name]) for name in ("sets.var", "sigmaobs_bound") if self._flag("sigma.est"))
        if values.get("q1.dist") == ["lnorm"]:
            median, log_sd = values["q1.pr"]
            yield from {"q1.dist": "lnorm", "q1.prior": [median * math.exp(log_sd**2 / 2), _cv(log_sd)]}.items()
        elif values.get("q1.pr", values["q_bounds"]) != values["q_bounds"]:
            yield "q1.prior", values["q1.pr"]

    def _of_projections(self) -> Iterator[tuple[str, Any]]:
        columns, (first,) = self._jags["TAC"].columns, self._values["TAC.implementation"]
        between = max(round(first - max(next(iter(self._frames["catch"].values())))) - 1, 0)
        yield from {"projection": True, "TACs": [one[-1] for one in columns], "pyrs": self._values["pyrs"]}.items()
        yield from {"imp.yr": first, "TACint": columns[0][:between]}.items() if between else ()

    def _arguments(self) -> Iterator[tuple[str, Any]]:
        values, (curve,) = self._values, self._values["model.type"]
        yield from ((name, values[name][0]) for name in ("assessment", "catch.metric", "model.type", "psi.dist"))
        yield from [("scenario", values["scenario"][0])] if values["scenario"] != ["jabba"] else ()
        yield from ((name, values[name]) for name in _AS_THEY_ARE if name != "q_bounds" or "cpue" in self._frames)
        yield from {"r.prior": values["r.pr"], "psi.prior": values["psi.prior.raw"]}.items()
        yield "K.prior", [values["K.pr"][0], _cv(values["K.pr"][1])]
        yield from [("BmsyK", values["BmsyK"])] * curve.startswith("Pella")
        yield from [("shape.CV", values["m.CV"])] if curve == "Pella_m" else ()
        yield from {"sigma.proc": values["sigma.proc"][0], "proc.dev.all": values["proc.dev.all"] == [1]}.items()
        yield from ((name, values[name]) for name in ("igamma", "sigmaproc_bound") if values["sigma.proc"] == [1])
        yield "add.catch.CV", self._flag("add.catch.CV")
        yield from [("catch.error", values["catch.error"][0])] * self._flag("add.catch.CV")
        yield from [("catch.cv", values["CV.C"][0])] if "CV.C" in values and "catch.cv" not in self._frames else ()
        if any(values["b.yr"]):
            yield "b.prior", [*values["b.pr"][:3], _STATUSES[round(values["b.pr"][3])]]
        yield from self._of_indices() if "cpue" in self._frames else ()
        yield from self._of_projections() if self._flag("projection") else ()
        yield from ((argument, True) for name, argument in _SWITCHES.items() if self._flag(name))


def _cv(log_sd: float) -> float:
    return math.sqrt(math.expm1(log_sd**2))
