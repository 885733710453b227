"""The elements of SPiCT's `inp`, each checked as it is asked for. None is passed over in silence."""

import math
from typing import Any

from bsp_cli.errors import InputWarnings, Mistakes
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.saved_r.objects import RValue
from bsp_cli.formats.text import shown

# bsp has only these values of them.
_ONLY = {
    **dict.fromkeys(("nspinup", "simple", "fcon", "evalBreakpointB", "evalLimitB", "onealpha", "onesdi"), 0),
    **dict.fromkeys(("manEvalBreakpointB", "manEvalLimitB", "sdfsplityear", "safeguardB"), 0),
    **{"effortmodel": "RW", "efforttype": 1, "eulertype": "hard", "btype": "lamperti", "logmcovspar": 0.5},
    **{"start.in.first.data.point": 1, "nsdf": 1, "scriptname": "spict", "iuse": 1},
}
_IDLE = """getReportCovariance getJointPrecision reportall reportRel reportmode do.sd.report bias.correct
    bias.correct.control optimiser optimiser.control optim.method osar.method osar.trace osar.parallel aspic meyermillar
    sim.comm.cpue sim.random.effects sim.fit residFlag minfac maxfac ranges true"""
# What check.inp works out from the rest.
_DERIVED = """nobsC obsidC nindex nindexseq nobsI obsidI nobsE obsidE nseries RE nsdi nq omega timeprede dtprede time
    isspinup timens dt ns timerange indlastobs indfirstobs indest indpred indCpred ffacvec fconvec splinemat
    splinematfine seasonindex seasons seasonindex2 timeCpred nobsCp dtcp ic nc timeEpred nobsEp dtep ie ne ii obsIin
    stdevfacIin iiin
    iqin isdiin dtpredcinds dtpredcnsteps dtprediind dtpredeinds dtpredensteps obssrt timeobssrt obsidsrt isc isi ise
    osar.conditional osar.subset logmcovflag logmcovariatein noms ir isdf lastCatchObs timerangeObs parlist matrixpriors
    priorsuseflags map nphases"""
_OF_A_SCENARIO = {"manFractiles": 0.5, "manBreakpointB": 0, "manLimitB": 0}


def short(value: float) -> float:
    """As it was typed, before its log was taken."""
    return float(f"{value:.12g}")


class Inp:
    """One with a mistake reads as its default. `notes` say what is not plain from the run file."""

    def __init__(self, saved: RValue, file: str) -> None:
        self._elements, self._read = saved.named, set[str]()
        self.mistakes, self.warnings, self.notes = Mistakes(file), InputWarnings(file), list[str]()

    def refuse(self, name: str, problem_and_fix: str) -> None:
        self.mistakes.add(None, f"inp${name}", problem_and_fix)

    def warn(self, name: str, problem_and_fix: str) -> None:
        self.warnings.add(None, f"inp${name}", problem_and_fix)

    def element(self, name: str) -> RValue | None:
        self._read.add(name)
        return self._elements.get(name)

    def table(self, name: str) -> dict[str, RValue]:
        found = self.element(name)
        if found and not found.is_list:
            self.refuse(name, "this must be a list, by the parameters' names.")
        return found.named if found else {}

    def numbers_in(self, values: list[Any], name: str) -> list[float]:
        if any(isinstance(value, str) for value in values):
            self.refuse(name, "this holds text. Make it numbers, with as.numeric().")
            return []
        return values

    def numbers(self, name: str) -> list[float]:
        columns = self.columns(name)
        if len(columns) > 1:
            self.refuse(name, "this must be one vector.")
        return columns[0] if columns else []

    def columns(self, name: str) -> list[list[float]]:
        found = self.element(name)
        return [self.numbers_in(column, name) for column in found.columns] if found else []

    def number(self, name: str, default: float) -> float:
        values = self.numbers(name)
        if len(values) > 1 or not all(map(math.isfinite, values)):
            self.refuse(name, "this must be one number.")
            return default
        return values[0] if values else default

    def text(self, name: str, default: str = "") -> str:
        found = self.element(name)
        return str(found.values[0]) if found and found.values else default

    def _leaves(self, name: str) -> list[Any]:
        found = self.element(name)
        return [value for column in found.columns for value in column] if found else []

    def account_for_the_rest(self) -> None:
        for name, usual in _ONLY.items():
            if any(value != usual for value in self._leaves(name)):
                self.refuse(
                    name, "this is not supported, except at its default. To fit the model without it, remove it."
                )
        for name, usual in _OF_A_SCENARIO.items():
            if any(value != usual for value in self._leaves(name)):
                self.warn(name, "this scenario's rule is left out. Write it as `advice` under [projections].")
        if self._leaves("manfacs") or any(self._leaves("manSafeguardB")[:1]):
            self.warn(
                "manfacs", "this scenario's factors and safeguard are left out. Write policies under [projections]."
            )
        known = {*self._read, "manSafeguardB", *_IDLE.split(), *_DERIVED.split()}
        if others := [name for name in self._elements if name not in known]:
            problem = f"these are not known, and are left out: {brief_list(map(shown, others))}"
            self.warnings.add(None, "inp", f"{problem}. Check them for a slip in spelling.")
        if any(name in self._elements for name in _IDLE.split()):
            self.notes.append(
                "The settings of SPiCT's optimiser, reports and simulation are left out. They move no result."
            )
