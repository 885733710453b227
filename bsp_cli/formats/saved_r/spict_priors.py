"""SPiCT's `ini`, `phases` and `priors`, as the entries of a run file."""

import math
from collections import defaultdict
from typing import Any

from bsp_cli.formats.runfile.spict.priors import NONE
from bsp_cli.formats.saved_r.objects import RValue
from bsp_cli.formats.saved_r.spict_settings import Inp, short
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import DATED, DERIVED, KINDS, LOG_N, Scale, default_priors, kind_of, scale_of

_OURS = {one.theirs: name for name, one in (KINDS | DERIVED | DATED).items()}
_OF_OTHER_FORMS = ("logu", "logsdu", "loglambda", "logdelta", "logeta")
_STATES = ("logB", "logF", "logmre", "SARvec")
_WORKED_OUT = ("gamma", "logalpha", "logbeta", "logbkfrac")  # Of the starts.
_IGNORED_WITH_REGIMES = ("r", "m", "covariate_effect")
_THEIR_STARTS = {"sigma_productivity": 1e-8}
_LARGEST_LOG = 100


class SpictPriors:
    """`entries` are by our names, such as q_2, and `origins` name the elements that each comes from."""

    def __init__(self, inp: Inp, model: SpictAssessment, places: dict[str, list[int]]) -> None:
        """`places` give where each q and each sigma stands in SPiCT's vectors of them."""
        self._inp, self._model, self._places = inp, model, places
        self.entries, self.origins = defaultdict[str, dict[str, Any]](dict), defaultdict[str, list[str]](list)
        self.status: list[dict[str, Any]] = []
        for theirs, prior in inp.table("priors").items():
            self._add_priors(theirs, prior)
        self._add_starts()

    def _each(self, kind: str, values: list[Any], element: str) -> dict[str, Any]:
        """One value serves for all of its kind."""
        names = self._model.names_of(kind) if kind in KINDS else [kind]
        places = self._places.get(kind, range(len(names)))
        if len(values) > 1 and names and len(values) != len(names):
            self._inp.refuse(element, f"this has {len(values)} values, for {len(names)} parameters.")
            return {}
        return {name: values[place % len(values)] for name, place in zip(names, places, strict=True) if values}

    def _is_on(self, numbers: list[float], element: str, fewest: int) -> bool:
        if len(numbers) > 2 and not numbers[2]:
            return False
        if len(numbers) < fewest or not all(abs(one) < _LARGEST_LOG for one in numbers[:2]):
            self._inp.refuse(
                element, f"write it as c(mean, sd, 1{', time' * (fewest > 2)}), with numbers of a usual size."
            )
            return False
        return numbers[1] > 0

    def _add_priors(self, theirs: str, prior: RValue) -> None:
        element, kind = f"priors${theirs}", _OURS.get(theirs, "")
        columns = [self._inp.numbers_in(column, element) for column in prior.columns]
        are_on = [self._is_on(column, element, 4 if kind in DATED else 2) for column in columns]
        if any(are_on) and not kind:
            self._inp.refuse(element, "a prior on this is not supported. To fit the model without it, remove it.")
        elif any(are_on) and self._model.regimes and kind in _IGNORED_WITH_REGIMES:
            self._inp.warn(element, "SPiCT ignores this when there are regimes, so it is left out.")
        elif any(are_on) and kind in KINDS and not self._model.names_of(kind):
            self._inp.notes.append(
                f"{element} is left out. The model has no such parameter, so it only adds a constant."
            )
        elif kind in DATED:
            on = (one for one, is_on in zip(columns, are_on, strict=True) if is_on)
            self.status += [
                {"quantity": kind, "time": time, "median": short(math.exp(mean)), "log_sd": short(sd)}
                for mean, sd, _, time, *_ in on
            ]
        elif kind and (any(are_on) or len(columns) == 1):
            for name, (numbers, is_on) in self._each(kind, list(zip(columns, are_on, strict=True)), element).items():
                self._add_prior(name, numbers[:2] if is_on else [], element)

    def _add_prior(self, name: str, numbers: list[float], element: str) -> None:
        usual, scale = default_priors(self._model.productivity_drifts).get(name), scale_of(name)
        if list(map(short, numbers)) == ([short(usual.mean), usual.sd] if usual else []):
            return
        keys: dict[str, Any] = {"distribution": NONE}
        if numbers and name == LOG_N:
            keys = {"distribution": "gamma", "shape": short(numbers[0]), "rate": short(numbers[1])}
        elif numbers:
            centre, spread = {Scale.LOG: ("median", "log_sd"), Scale.LOGIT: ("median", "logit_sd")}.get(
                scale, ("mean", "sd")
            )
            keys = {"distribution": scale, centre: short(scale.undone(numbers[0])), spread: short(numbers[1])}
        self.entries[name] |= keys
        self.origins[name].append(element)

    def _given_starts(self) -> dict[str, float]:
        inp, starts = self._inp, dict[str, float]()
        given = {theirs: inp.numbers_in(one.values, f"ini${theirs}") for theirs, one in inp.table("ini").items()}
        for theirs, values in given.items():
            if theirs in (*_WORKED_OUT, *_STATES, *_OF_OTHER_FORMS):
                continue
            if theirs not in _OURS:
                inp.warn(f"ini${theirs}", "this is not known, and is left out. Check it for a slip in spelling.")
            elif all(abs(value) < _LARGEST_LOG for value in values):
                each = self._each("m" if theirs == "logr" else _OURS[theirs], values, f"ini${theirs}")
                starts |= {f"r of {n}" if theirs == "logr" else n: scale_of(n).undone(x) for n, x in each.items()}
            elif self._model.names_of(_OURS[theirs]):
                inp.refuse(f"ini${theirs}", "this is missing, or too large for a log.")
        usual = self._model.usual_starts({name: starts[name] for name in ("K",) if name in starts})
        n = starts.get("n", usual["n"])
        for name in self._model.names_of("m"):
            if (rate := starts.pop(f"r of {name}", None)) and n != 1:
                starts.setdefault(name, rate * usual["K"] / n ** (n / (n - 1)))
        return starts

    def _fixed_kinds(self) -> set[str]:
        fixed = set()
        for theirs, phase in self._inp.table("phases").items():
            kind, first = "m" if theirs == "logr" else _OURS.get(theirs, ""), next(iter(phase.values), 1)
            if kind in KINDS and first == -1:
                fixed.add(kind)
            elif kind in KINDS and first != 1:
                self._inp.notes.append(f"phases${theirs} is left out. All are estimated at once, for the same minimum.")
            elif theirs in _STATES[:2] and first == -1:
                self._inp.refuse(f"phases${theirs}", "fixing the states is not supported. Remove it.")
            elif kind not in KINDS and theirs not in (*_STATES, *_OF_OTHER_FORMS):
                self._inp.warn(f"phases${theirs}", "SPiCT has no parameter of this name, so it is left out.")
        return fixed

    def _add_starts(self) -> None:
        given, fixed, kept = self._given_starts(), self._fixed_kinds(), dict[str, float]()
        for name in sorted(self._model.names, key=lambda name: name not in ("K", "n")):  # Others follow from those.
            usual, kind = self._model.usual_starts(kept)[name], kind_of(name)
            start = given.get(name, _THEIR_STARTS.get(kind, usual) if kind in fixed else usual)
            if kind in fixed or not math.isclose(start, usual, rel_tol=1e-9):
                kept[name] = start
                self.entries[name] |= {"start": short(start)} | ({"fixed": True} if kind in fixed else {})
                self.origins[name].append(f"{'phases' if kind in fixed else 'ini'}${KINDS[kind].theirs}")
