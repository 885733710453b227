"""CMSY's columns of settings, as keys of a run file."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from bsp_cli.formats.runfile.section import KeyPath, Section, is_real

READ = (
    *("Resilience", "r.low", "r.hi", "StartYear", "stb.low", "stb.hi", "int.yr", "intb.low", "intb.hi"),
    *("EndYear", "endb.low", "endb.hi", "btype", "e.creep"),
)
# Those that change the answer of CMSY, or of its sibling AMSY, and that have no key here.
NOT_READ = ("force.cmsy", "q.start", "q.end", "Bk.yr", "Bk.pr", "Bk.pr.low", "Bk.pr.hi")
_Q_OF_BIOMASS = [0.9, 1.1]  # CMSY's q.biomass.pr.
_MOST_CREEP = 33  # Percent. More would pass the bounds of q_creep.


@dataclass(frozen=True)
class OwnSettings:
    """`changes` are CMSY's, and `keys` the dotted ones, which go before them.

    `status` holds ranges of B/K by year, where None is the last. `origin` is the file and the line.
    """

    changes: dict[KeyPath, Any] = field(default_factory=dict)
    keys: dict[KeyPath, Any] = field(default_factory=dict)
    first_year: int | None = None
    last_year: int | None = None
    status: dict[int | None, list[float]] = field(default_factory=dict)
    btype: str = ""
    remarks: tuple[str, ...] = ()
    origin: str = ""


def column_named(heading: str, names: tuple[str, ...] = READ) -> str:
    """CMSY's own spelling of it, or nothing."""
    return next((name for name in names if re.sub(r"[\W_]", "", heading.lower()) == name.lower().replace(".", "")), "")


def _range(row: Section, stem: str) -> list[float] | None:
    low, high = (f"{stem}.low", f"{stem}.hi")
    if (low in row) != (high in row):
        row.refuse(low if high in row else high, "is blank. Give both ends of the range, or neither.")
    ends = [row.positive(low), row.positive(high)]
    if ends[0] >= ends[1]:
        row.refuse(low, f"{ends[0]:g} is not below {high}, {ends[1]:g}. Correct one of them.")
    elif stem != "r" and math.sqrt(ends[0] * ends[1]) > 2:
        row.refuse(low, f"{ends[0]:g} to {ends[1]:g} times K is not credible. Write shares, such as 0.4 for 40%.")
    return ends if low in row and high in row else None


def _of_indices(row: Section, btype: str) -> tuple[dict[KeyPath, Any], list[str]]:
    """CMSY multiplies CPUE by 1 - e.creep/100 for each year since its first, and leaves a biomass as it is."""
    wanted = f"a percentage a year, up to {_MOST_CREEP}, such as 2"
    percent = row.get("e.creep", lambda v: is_real(v) and abs(v) <= _MOST_CREEP, wanted)
    if btype == "biomass":
        remarks = ["btype is biomass, so q is 0.9 to 1.1: the index must be in the units of the catch."]
        remarks += ["e.creep is not used, since btype is biomass."] * bool(percent)
        return {("priors", "q"): {"distribution": "lognormal", "range": _Q_OF_BIOMASS}}, remarks
    if percent is None or btype == "None":
        return {}, []
    creep = percent / (100 - percent)
    return {("priors", "q_creep"): creep}, [f"e.creep is {percent:g}% a year, so q_creep is {creep:.3g}."]


def settings_of(row: Section, keys: dict[KeyPath, Any], origin: str) -> OwnSettings:
    r, first, between, last = (_range(row, stem) for stem in ("r", "stb", "intb", "endb"))
    btype = row.choice("btype", ["CPUE", "biomass", "None"])
    changes, remarks = _of_indices(row, btype)
    if r or "Resilience" in row:
        spread = {"range": r} if r else {"resilience": row.content["Resilience"]}
        changes["priors", "r"] = {"distribution": "lognormal"} | spread
    if first and ("priors", "alpha") not in keys:
        changes["priors", "alpha"] = {"distribution": "lognormal", "range": first}
        changes["model", "alpha_share_of"] = "K"
    if between:
        row.need("int.yr", "1995")
    start, end, middle = (row.year(key, 0) or None for key in ("StartYear", "EndYear", "int.yr"))
    if start and end and start > end:
        row.refuse("StartYear", f"{start} is after EndYear, {end}. Correct one of them.")
    row.mistakes.stop_if_any()
    if ("catch", "years") in keys:
        start = end = None
    status = {year: ends for year, ends in ((middle, between), (None, last)) if ends}
    return OwnSettings(changes, keys, start, end, status, btype, tuple(f"{origin}: {one}" for one in remarks), origin)
