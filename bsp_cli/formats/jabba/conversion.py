"""The run file of a call of build_jabba, with each of JABBA's defaults written out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bsp_cli.formats.jabba.arguments import TABLES, Arguments
from bsp_cli.formats.jabba.priors import Key, q_prior, sigma_prior, stock_priors
from bsp_cli.formats.jabba.tables import Given
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import is_real, is_year
from bsp_cli.formats.runfile.writer import toml_value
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


def _groups(call: Arguments, name: str, count: int) -> list[str]:
    """For each series. One that shares with no other has none."""
    sets = call.get(
        name, lambda v: len(v) == count and all(map(is_real, v)), f"a number for each of the {count} series"
    )
    return [f"{one:g}" if sets.count(one) > 1 else "" for one in sets] or [""] * count


def _indices(call: Arguments, cpue: Given, se: Given | None, with_sigma: bool) -> Iterator[list[Key]]:
    names = cpue.columns
    if se and len(se.columns) != len(names):
        se.table.refuse_header(f"JABBA matches these to the {len(names)} series by place. Give a column for each.")
    used = [not cpue.is_empty(name) for name in names]
    q_groups = _groups(call, "sets.q", len(names))
    sigma_groups = _groups(call, "sets.var", len(names)) if with_sigma else [""] * len(names)
    for place, name in enumerate(names):
        if not used[place]:
            call.notes.append(f"Series {shown(name)} is left out: it has no values.")
            continue
        errors = [Key("log_se_file", se.path), Key("log_se_column", se.columns[place])] if se else []
        groups = [Key("q_group", q_groups[place], "sets.q"), Key("sigma_group", sigma_groups[place], "sets.var")]
        yield [Key("file", cpue.path), Key("column", name), *errors, Key("timing", "start"), *groups]


def _observation(call: Arguments, has_se: bool, with_sigma: bool) -> tuple[list[Key], list[Key]]:
    """The keys under [model], and those under [priors]."""
    (fixed,) = call.amounts("fixed.obsE", 1, zero=True) or [0.001 if has_se else 0.1]
    added = Key("fixed_observation_sd", fixed, call.origin("fixed.obsE"))
    variance = {(True, True): "cv-plus-per-series", (True, False): "cv", (False, True): "per-series"}
    model = [Key("variance", variance.get((has_se, with_sigma), "shared"), call.origin("sigma.est"))]
    if has_se or with_sigma:
        return [*model, added], [*([sigma_prior(call)] if with_sigma else []), q_prior(call)]
    return model, [added._replace(name="sigma"), q_prior(call)]


def _catch_error(call: Arguments, table: Given | None, years: list[int]) -> list[Key]:
    if not call.flag("add.catch.CV"):
        call.notes += ["catch.cv is left out, since add.catch.CV is FALSE."] if "catch.cv" in call else []
        return [Key("catch_log_sd", 0, "add.catch.CV")]
    sds: Any = table.summed_by_year() if table else call.amounts("catch.cv", 1, zero=True)[0]
    if table:
        if len(table.columns) > 1 or list(sds) != years:
            table.table.refuse_header(f"give the years {years[0]} to {years[-1]}, and one column of CVs.")
        sds = {year: sd for year, sd in sds.items() if sd != sds.get(year - 1)}
    sides = "under-reported" if call.choice("catch.error", ["random", "under"]) == "under" else "two-sided"
    size = Key("catch_log_sd", sds, call.origin("add.catch.CV", "catch.cv"))
    return [size, Key("catch_error", sides, call.origin("catch.error"))] if sds else [size]


def _process_error(call: Arguments, first_catch: int, first_index: int) -> list[Key]:
    (given,) = call.get("proc.dev.all", lambda v: len(v) == 1 and isinstance(v[0], bool | float), "TRUE or FALSE")
    if given not in (0, 1, first_index):
        call.warn("proc.dev.all", f"JABBA takes any year for FALSE, so process error starts in {first_index}.")
    if given == 1 or first_index <= first_catch:
        return [Key("process_error", True, call.origin("proc.dev.all"))]
    late = {"process_error": True, "process_error_from": first_index, "early_process_sd": _EARLY_PROCESS_SD}
    return [Key(key, value, "proc.dev.all") for key, value in late.items()]


def _projections(call: Arguments, catches: dict[int, float]) -> list[Key]:
    last = max(catches)
    if not call.flag("projection"):
        call.notes.append("There are no projections. For those, add quotas under [projections].")
        return []
    quotas = call.get("TACs", lambda value: all(is_real(x) and x >= 0 for x in value), "quotas in c()")
    (first,) = call.get("imp.yr", lambda v: len(v) == 1 and is_real(v[0]) and is_year(int(v[0])), "a year") or [
        last + 1
    ]
    between = range(last + 1, int(first))
    interim = call.amounts("TACint", 1, zero=True) if between else []
    if between and "TACint" not in call:
        call.refuse(
            "TACint", "its default is not the same in JABBA's help and in its code. Give the catch before imp.yr."
        )
    return [
        Key("quotas", quotas or [round(share * catches[last] / 10) for share in range(5, 13)], call.origin("TACs")),
        Key("known_catches", {year: catch for year in between for catch in interim}, "TACint, imp.yr"),
        Key("horizons", call.amounts("pyrs", 1), call.origin("pyrs")),
    ]


def _table(heading: str, keys: Iterable[Key]) -> str:
    given = (key for key in keys if key.value not in ("", {}))
    lines = (f"{name} = {toml_value(value)}" + (f"  # {origin}" if origin else "") for name, value, origin in given)
    return "\n".join([heading, *lines])


def run_file_text(call: Arguments, tables: Mapping[str, Given], script: str) -> str:
    """The call's mistakes are left in it, for the caller to raise."""
    catch, cpue, se = tables["catch"], tables.get("cpue"), tables.get("se")
    catches, curve = catch.summed_by_year(), call.choice("model.type", list(_CURVES))
    with_sigma = bool(cpue) and call.flag("sigma.est")
    indices = list(_indices(call, cpue, se, with_sigma)) if cpue else []
    first_index = cpue.first_year([keys[1].value for keys in indices]) if cpue and indices else min(catches)
    of_model, of_priors = _observation(call, bool(se), with_sigma) if cpue else ([Key("catch_only", True)], [])
    model = [
        Key("curve", _CURVES[curve], call.origin("model.type")),
        Key("reduced_production_below", call.amounts("Plim", 1, zero=True)[0], call.origin("Plim")),
        Key("soft_biomass_bounds", call.amounts("P_bound", 2, zero=True), call.origin("P_bound")),
        *_process_error(call, min(catches), first_index),
        *_catch_error(call, tables.get("catch.cv"), list(catches)),
        *of_model,
        Key("status_timing", "start"),
    ]
    title = " ".join(filter(None, [call.words("assessment"), call.words("scenario")]))
    top = [Key("format", FORMAT), Key("title", title), Key("units", call.words("catch.metric").strip("() "))]
    columns = catch.columns
    parts = [
        _table(f"# Converted from {script}. Each comment names JABBA's arguments.", top),
        _table("[catch]", [Key("file", catch.path), Key("column", columns if len(columns) > 1 else columns[0])]),
        *(_table("[[index]]", keys) for keys in indices),
        _table("[model]", model),
        _table("[priors]", [*stock_priors(call, curve, catches), *of_priors]),
        _table("[projections]", _projections(call, catches)),
    ]
    call.account_for_the_rest()
    call.notes[:0] = [*_ALWAYS, *([_FLAT_IN_Q] if cpue else [])]
    return "\n\n".join(parts) + "\n"
