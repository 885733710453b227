"""The run file of a call of build_jabba, with each of JABBA's defaults written out."""

import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from typing import Any

from bsp_cli.formats.jabba.arguments import TABLES, Arguments
from bsp_cli.formats.jabba.other_lines import Unconverted
from bsp_cli.formats.jabba.priors import first_q_prior, process_sd, q_prior, sigma_prior, stock_priors
from bsp_cli.formats.jabba.tables import JabbaTables
from bsp_cli.formats.runfile.commented import Key, commented_file, commented_table
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import is_real, is_year
from bsp_cli.formats.text import shown

_CURVES = {"Schaefer": "schaefer", "Fox": "fox", "Pella": "pella-tomlinson", "Pella_m": "pella-tomlinson"}
_EARLY_PROCESS_SD = 0.01
_WHOLE_TABLE = re.compile(r'[\w.]+([$@][\w.]+|\[\[[\w."\']+\]\])*')
_ALWAYS = (
    "Status is dated at the start of the last catch year, as in JABBA. Bcur is a year later.",
    "JABBA's soft bounds on K and on the sigmas are hard bounds, 4% further out, which leaves as much room.",
)
_FLAT_IN_Q = (
    "The prior on q is JABBA's, flat in q. With many series it lowers the biomass: `bsp diagnose` shows how far."
)


def check_tables(call: Arguments, given: Iterable[str]) -> None:
    """Each table of the call must be given, and no other."""
    for name in (*TABLES, "catch.cv"):
        is_table = call.literal(name) is None if name == "catch.cv" else name in call
        option, written = f"--{name.replace('.', '-')}", call.written(name)
        if name == "catch" and not is_table:
            call.refuse(name, "missing. JABBA needs it too.")
        elif is_table and name not in given:
            literal = " Or, if it is one number, write that in its place." if name == "catch.cv" else ""
            call.refuse(name, f"save {shown(written)} from R with write.csv, and name the file with {option}.{literal}")
        elif name in given and not is_table:
            call.refuse(name, f"the call has no such table, so JABBA used none. Drop {option}, or add it to the call.")
        elif is_table and not _WHOLE_TABLE.fullmatch(written):
            fix = "Check that it holds just those rows and columns."
            call.warn(name, f"the file is taken for the result of {shown(written)}, which is not worked out. {fix}")
    if "se" in call and "cpue" not in call:
        call.refuse("se", "there is no cpue for these to go with. Remove them, or add it.")


def _sets(call: Arguments, name: str, count: int) -> list[float]:
    """For each series. With no `count`, their table could not be read."""
    wanted = f"a number for each of the {count} series" if count else "a number for each series"
    if not count and call.literal(name) is None:
        return []
    sets = call.get(name, lambda v: count in (0, len(v)) and all(map(is_real, v)), wanted)
    return sets or [place + 1.0 for place in range(count)]


def _group(sets: list[float], place: int) -> str:
    """A series that shares with no other has none."""
    return f"{sets[place]:g}" if sets and sets.count(sets[place]) > 1 else ""


def _indices(call: Arguments, tables: JabbaTables, with_sigma: bool) -> Iterator[list[Key]]:
    names, errors = tables.columns.get("cpue", []), tables.columns.get("se")
    for count in (f"ncol({call.written('cpue')})", f"length({call.written('cpue')})") if names else ():
        call.known[count] = [len(names) + 1.0]
    of_q, first_q = _sets(call, "sets.q", len(names)), first_q_prior(call)
    of_sigma = _sets(call, "sets.var", len(names)) if with_sigma else []
    if first_q and of_q and 1 not in of_q:
        call.refuse("q1.prior", "this is for the series whose sets.q is 1, and none is. Number the sets from 1.")
    for place, name in enumerate(names):
        if tables.index_years[place] is None:
            call.notes.append(f"Series {shown(name)} is left out: it has no values.")
            continue
        yield [
            Key("file", tables.paths["cpue"]),
            Key("column", name),
            *([Key("log_se_file", tables.paths["se"]), Key("log_se_column", errors[place])] if errors else []),
            Key("timing", "start"),
            Key("q_group", _group(of_q, place), "sets.q"),
            Key("sigma_group", _group(of_sigma, place), "sets.var"),
            *([first_q] if first_q and of_q[place] == 1 else []),
        ]


def _observation(call: Arguments, has_se: bool, with_sigma: bool) -> tuple[list[Key], list[Key]]:
    """The keys under [model], and those under [priors]."""
    (fixed,) = call.amounts("fixed.obsE", 1, zero=True) or [0.001 if has_se else 0.1]
    added = Key("fixed_observation_sd", fixed, call.origin("fixed.obsE"))
    variance = {(True, True): "cv-plus-per-series", (True, False): "cv", (False, True): "per-series"}
    model = [Key("variance", variance.get((has_se, with_sigma), "shared"), call.origin("sigma.est"))]
    if has_se or with_sigma:
        return [*model, added], [sigma_prior(call)] if with_sigma else []
    return model, [added._replace(name="sigma")]


def _catch_error(call: Arguments, tables: JabbaTables) -> list[Key]:
    if not call.flag("add.catch.CV"):
        call.notes += ["catch.cv is left out, since add.catch.CV is FALSE."] if "catch.cv" in call else []
        return [Key("catch_log_sd", 0, "add.catch.CV")]
    sds: Any = {year: sd for year, sd in tables.catch_cvs.items() if sd != tables.catch_cvs.get(year - 1)}
    if call.literal("catch.cv") is not None:
        (sds,) = call.amounts("catch.cv", 1, zero=True)
    sides = "under-reported" if call.choice("catch.error", ["random", "under"]) == "under" else "two-sided"
    size = Key("catch_log_sd", sds, call.origin("add.catch.CV", "catch.cv"))
    return [size, Key("catch_error", sides, call.origin("catch.error"))] if sds else [size]


def _process_error(call: Arguments, tables: JabbaTables) -> list[Key]:
    first_catch = min(tables.catches, default=0)
    first_index = min((year for years in tables.index_years for year in years or []), default=first_catch)
    (given,) = call.get("proc.dev.all", lambda v: len(v) == 1 and isinstance(v[0], bool | float), "TRUE or FALSE")
    if process_sd(call) == 0:
        if given != 1 and first_index > first_catch:
            call.notes.append(
                f"JABBA keeps a process error of {_EARLY_PROCESS_SD} before {first_index}. This has none."
            )
        return [Key("process_error", False, "sigma.proc")]
    if given not in (0, 1, first_index):
        call.warn("proc.dev.all", f"JABBA takes any year for FALSE, so process error starts in {first_index}.")
    if given == 1 or first_index <= first_catch:
        return [Key("process_error", True, call.origin("proc.dev.all"))]
    late = {"process_error": True, "process_error_from": first_index, "early_process_sd": _EARLY_PROCESS_SD}
    return [Key(key, value, "proc.dev.all") for key, value in late.items()]


def _interim_catches(call: Arguments, catches: dict[int, float], between: range) -> dict[int, float]:
    def allowed(value: list[Any]) -> bool:
        return (len(value) in (1, len(between)) or not catches) and all(is_real(x) and x >= 0 for x in value)

    given = call.get("TACint", allowed, f"one catch, or one for each of the {len(between)} years before imp.yr")
    if "TACint" not in call and catches:
        given = [statistics.fmean(list(catches.values())[-2:])]
        problem = "missing, so it is the mean of the last two catches, as in JABBA's code. Its help says three"
        call.warn("TACint", f"{problem}. Check known_catches in the run file.")
    return dict(zip(between, cycle(given)))


def _projections(call: Arguments, catches: dict[int, float]) -> list[Key]:
    last = max(catches, default=0)
    if not call.flag("projection"):
        call.notes.append("There are no projections. For those, add quotas under [projections].")
        return []
    quotas = call.get("TACs", lambda value: all(is_real(x) and x >= 0 for x in value), "quotas in c()")
    quotas = quotas or [round(share * catches.get(last, 0) / 10) for share in range(5, 13)]
    first = call.get("imp.yr", lambda v: len(v) == 1 and is_real(v[0]) and is_year(int(v[0])), "a year")
    between = range(last + 1, int(first[0]) if first else 0)
    return [
        Key("quotas", quotas, call.origin("TACs")),
        Key("known_catches", _interim_catches(call, catches, between) if between else {}, "TACint, imp.yr"),
        Key("horizons", call.amounts("pyrs", 1), call.origin("pyrs")),
    ]


def run_file_text(call: Arguments, tables: JabbaTables, script: str, label: str, left: Sequence[Unconverted]) -> str:
    """The call's mistakes are left in it, for the caller to raise. The lines that are `left` are named at its top."""
    catches, curve, has_cpue = tables.catches, call.choice("model.type", list(_CURVES)), "cpue" in call
    with_sigma = has_cpue and call.flag("sigma.est")
    indices = list(_indices(call, tables, with_sigma)) if has_cpue else []
    of_model, of_priors = _observation(call, "se" in call, with_sigma) if has_cpue else ([Key("catch_only", True)], [])
    without_own_q = [keys for keys in indices if keys[-1].name != "q"]
    of_priors += [q_prior(call)] if without_own_q or (has_cpue and not indices) else []
    model = [
        Key("curve", _CURVES[curve], call.origin("model.type")),
        Key("reduced_production_below", call.amounts("Plim", 1, zero=True)[0], call.origin("Plim")),
        Key("soft_biomass_bounds", call.amounts("P_bound", 2, zero=True), call.origin("P_bound")),
        *_process_error(call, tables),
        *_catch_error(call, tables),
        *of_model,
        Key("status_timing", "start"),
    ]
    title = " ".join(filter(None, [call.words("assessment"), call.words("scenario")]))
    units = call.words("catch.metric").strip("() ")
    top = [Key("format", FORMAT), Key("label", label), Key("title", title), Key("units", units)]
    heading = [f"Converted from {script}. Each comment names JABBA's arguments.", *map(str, left)]
    columns = tables.columns.get("catch", [""])
    catch = [Key("file", tables.paths.get("catch", "")), Key("column", columns if len(columns) > 1 else columns[0])]
    parts = [
        commented_table("[catch]", catch),
        *(commented_table("[[index]]", keys) for keys in indices),
        commented_table("[model]", model),
        commented_table("[priors]", [*stock_priors(call, curve, catches), *of_priors]),
        commented_table("[projections]", _projections(call, catches)),
    ]
    call.account_for_the_rest()
    call.notes[:0] = [*_ALWAYS, *([_FLAT_IN_Q] if without_own_q else [])]
    return commented_file(heading, top, parts)
