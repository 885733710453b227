"""The original's inputs file, and the files that it names."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.files import limits
from bsp_cli.files.catch_file import read_catches
from bsp_cli.files.cpue_file import check_shared_variance, read_cpue
from bsp_cli.files.doubts import InputWarnings, quota_warning
from bsp_cli.files.folder import SEEDS, SEEDS_RECORD, TECH_INPUTS, Folder, Outputs, folded, label_problem
from bsp_cli.files.inputs_layout import read_layout
from bsp_cli.files.inputs_parameters import SLOTS, kind_of, parameters_of
from bsp_cli.files.inputs_values import Values, changed_tech_inputs
from bsp_cli.files.parameter_file import looks_like_parameters, read_parameters
from bsp_cli.files.run import Run
from bsp_cli.files.table import Table, read_table
from bsp_cli.files.tech_file import DEFAULTS, read_tech_inputs
from bsp_cli.files.text import Source, shown
from bsp_cli.files.transaction import locked
from bsp_cli.model.assessment import Assessment, Curve, Index, Parameter, Timing
from bsp_cli.model.priors import Family
from bsp_cli.model.settings import Importance, Policy, ProjectionSettings, Rule, Sampling
from bsp_cli.model.weighting import WEIGHTINGS, Weighting

_TERMS = {
    "correlations": "isetcov 0",
    "expansion": "expand_imp",
    "df": "degf",
    "largest objective": "maxlikefunc in techinputs.txt",
    "t importance": "impfunc 0",
}


def _whole(value: float) -> int:
    """A stand-in where there is a mistake, so that checking can go on."""
    return 1 if math.isnan(value) else int(value)


def _span(values: Values, first: str, last: str) -> range:
    years = range(_whole(values.year(first)), _whole(values.year(last)) + 1)
    values.in_order(first, last, strictly=False)
    return years


def _years(values: Values) -> tuple[range, range]:
    """The model's years, and those that the catch file must cover."""
    years = _span(values, "ifyr", "icur")
    if values["icur"] - values["ifyr"] >= limits.MODEL_YEARS:
        values.refuse("ifyr", f"the model would run for more than {limits.MODEL_YEARS} years. Start it later.")
    if not values.flag("estcat0"):
        return years, years
    values.year("ifyrobscat")
    values.in_order("ifyr", "ifyrobscat", strictly=False)
    return years, _span(values, "ifyrobscat", "icur")


def _sampling(values: Values) -> Sampling:
    if values.flag("impfunc"):
        return Sampling(Importance.PRIORS)
    shape = not values.flag("isetcov"), values.positive("expand_imp"), values.positive("degf")
    return Sampling(Importance.STUDENT, *shape)


def _policies(values: Values) -> tuple[Policy, ...]:
    count = values.whole("npol", 0, limits.POLICIES)
    if values.all_placed and not math.isnan(count) and count != len(values.policies):
        rows = f"{len(values.policies)} policy rows follow"
        values.refuse("npol", f"{count:g}, but {rows}. Correct it, or add or remove rows of a type and a value.")
    policies = []
    for slot, (kind, value) in values.policies.items():
        if kind in range(len(Rule)):
            policies.append(Policy(list(Rule)[int(kind)], value))
        elif not math.isnan(kind):
            kinds = "0 (quota), 1 (F), 2 (share of the median Fmsy) or 3 (share of each draw's Fmsy)"
            values.refuse(slot, f"{kind:g} is not a type of policy. Write {kinds}.")
        if value < 0:
            values.refuse(slot, f"{value:g} is negative. Write a quota or a rate of zero or more.")
    return tuple(policies)


def _quota_warnings(values: Values, policies: Sequence[Policy], catches: Sequence[float]) -> InputWarnings:
    warnings = InputWarnings(values.mistakes.file)
    for slot, policy in zip(values.policies, policies, strict=True):
        if policy.rule is Rule.QUOTA and (warning := quota_warning(policy.value, catches)):
            warnings.add(values.lines[slot].number, slot, warning)
    return warnings


def _projection_settings(values: Values) -> ProjectionSettings:
    horizons = tuple(_whole(values.whole(slot, 1, limits.HORIZON)) for slot in ("tyr1", "tyr2", "ihz"))
    values.in_order("tyr1", "tyr2")
    values.in_order("tyr2", "ihz")
    first, last, reference = values["ifyr"], values["icur"], values.year("refyear")
    if first <= last and (reference < first or reference > last):
        values.refuse("refyear", f"{reference:g} is outside the run. Write a year from {first:g} to {last:g}.")
    projections = ProjectionSettings(_policies(values), horizons, _whole(reference), interval=None)
    if values.flag("iDoCIy"):
        lower = values.checked("lci", lambda share: 0 <= share <= 0.5, "a share from 0 to 0.5, such as 0.1")
        upper = values.checked("uci", lambda share: 0.5 <= share <= 1, "a share from 0.5 to 1, such as 0.9")
        values.in_order("lci", "uci")
        projections = replace(projections, interval=(lower, upper))
    if values.whole("binvar", 0, 2) > 0 and values.whole("ibins", 1, limits.BINS) > 1:
        width = values.positive("binwidth") if values["ibins"] > 2 else 0.0
        edges = tuple(float(f"{values['lowbin'] + k * width:.14g}") for k in range(int(values["ibins"]) - 1))
        projections = replace(projections, bin_by="r" if values["binvar"] == 1 else "MSY", bin_edges=edges)
    return projections


def _path(values: Values, folder: Folder, slot: str, must_exist: bool) -> Source | None:
    """None for the default, or where there is a mistake."""
    written = values.strings[slot]
    if slot.startswith("filpar") and written in ("-1", "-1#", "-1!"):
        return None
    try:
        source = folder.locate(written)
    except InputError as error:
        values.refuse(slot, str(error))
        return None
    if source.path.is_dir() or (must_exist and not source.path.exists()):
        values.refuse(slot, f"there is no file {shown(written)}. Write its path from the BSP directory.")
        return None
    return source


def _is_another_kind(mode: Source) -> bool:
    if folded(mode.name) in (SEEDS, SEEDS_RECORD, TECH_INPUTS):
        return True
    usual = re.fullmatch(r"output/param[^/]*\.out", folded(mode.name))
    return mode.path.exists() and not usual and not looks_like_parameters(mode)


def _undo_cut_commit(values: Values, folder: Folder) -> None:
    """The starting values may be the last mode's file, which a killed commit may have left set aside."""
    label = values.strings["fap$"]
    if label and not label_problem(label) and (outputs := Outputs(folder, label))("journal").path.exists():
        with locked(folder, outputs("lock"), outputs("journal"), None):
            pass


def _outputs(values: Values, folder: Folder, data: list[Source]) -> Outputs:
    for slot in ("fap$", "fap2$"):
        empty = "empty. Write a short label for the run." if slot == "fap$" and not values.strings[slot] else None
        if problem := label_problem(values.strings[slot]) or empty:
            values.refuse(slot, problem)
    mode = _path(values, folder, "filparout$", must_exist=False)
    outputs = Outputs(folder, values.strings["fap$"], values.strings["fap2$"], mode)
    if mode:
        fix = "Write -1, or the name of a new file in the output folder."
        if mode.name.startswith(("/", "../")) or ":" in mode.name:
            values.refuse("filparout$", f"{shown(mode.name)} is outside the BSP directory. {fix}")
        elif mode.path.exists() and any(mode.path.samefile(source.path) for source in data if source.path.exists()):
            values.refuse("filparout$", f"the mode would overwrite {mode.name}, which the run reads. {fix}")
        elif outputs.is_usual(mode) or _is_another_kind(mode):
            values.refuse("filparout$", f"the mode would overwrite {mode.name}, which is another kind of file. {fix}")
    return outputs


def _indices(
    table: Table, values: Values, spans: tuple[range, range], weighting: Weighting, notes: list[str]
) -> tuple[Index, ...]:
    cpue, count = read_cpue(table), int(values["nind"])
    names = [series.name for series in cpue.series]
    numbered = all(name.isdecimal() and len(name) < 4 for name in names)
    gaps = numbered and set(names) != {str(k + 1) for k in range(len(names))}
    if names and (len(names) != count or gaps):
        cpue.mistakes.add(
            min(
                (point.line for point in cpue.series[min(count, len(names) - 1)].points.values()),
                default=None,
            ),
            "series",
            f"wrong number of indices: the file has {len(names)} ({', '.join(names[:30])}), but nind is {count} "
            f"in {values.mistakes.file}, line {values.lines['nind'].number}. Correct nind, or the series; "
            "numbers must run from 1 with no gap.",
        )
    indices = [cpue.index(series, *spans, Timing.MID, weighting) for series in cpue.series]
    if indices:
        check_shared_variance(cpue.mistakes, indices, weighting)
    cpue.mistakes.stop_if_any()
    notes += cpue.notes(indices, cpue.series, weighting)
    return tuple(indices)


def _with_smallest_k(values: Values, k: Parameter, catches: tuple[float, ...]) -> Parameter:
    if k.lower != -1:
        return k
    if max(catches, default=0) >= k.upper:
        values.refuse("amaxk", f"{k.upper:g} is not above the largest catch, {max(catches):g}. Raise it.")
    return replace(k, lower=max(catches, default=0.0))


def _check_proper(values: Values, parameters: list[Parameter]) -> None:
    for parameter in {kind_of(parameter.name): parameter for parameter in parameters}.values():
        flat_in_logs = parameter.prior and parameter.prior.family is Family.LOG_UNIFORM
        if flat_in_logs and parameter.lower == 0 and values["impfunc"] == 1:
            problem = "a prior that is uniform in logs cannot be drawn from down to 0. Write a minimum above zero."
            values.refuse(SLOTS[kind_of(parameter.name)][2], problem)


def read_inputs(
    folder: Folder, source: Source, changes: Mapping[str, str] | None = None, rows_for: Sequence[str] = ()
) -> Run:
    """`changes` are by slot. `rows_for` names the parameter file's rows, where the changes may call for others."""
    layout, changes = read_layout(source), changes or {}
    values, notes = Values(layout, changes), list(layout.notes)
    if values.flag("bayesian") and values.all_placed and "Priors" not in layout.lines:
        values.refuse("bayesian", "1, but there are too few lines for priors. Add that section, or write 0.")
    weighting = WEIGHTINGS[_whole(values.whole("iwted", 1, len(WEIGHTINGS))) - 1]
    parameters, joint = parameters_of(values, weighting, _whole(values.whole("nind", 1, limits.SERIES)))
    _check_proper(values, parameters)
    (years, recorded), window = _years(values), _span(values, "ifyrdata", "iendyrdata")
    continuous, sampling, projections = values.flag("F_iterate"), _sampling(values), _projection_settings(values)
    _undo_cut_commit(values, folder)
    catch_file, cpue_file, start_file = (_path(values, folder, slot, True) for slot in ("catf$", "cpue1f", "filparin$"))
    tech_file = folder.locate(TECH_INPUTS)
    sources = [one for one in (source, catch_file, cpue_file, tech_file) if one]
    outputs = _outputs(values, folder, sources)
    values.mistakes.stop_if_any()
    assert catch_file and cpue_file

    others, tech, start_file = Mistakes(), DEFAULTS, start_file or replace(outputs, mode=None)("param")
    catches: tuple[float, ...] = ()
    with others.collecting():
        catches = read_catches(catch_table := read_table(catch_file)).over(recorded, notes)
    with others.collecting():
        indices = _indices(cpue_table := read_table(cpue_file), values, (window, years), weighting, notes)
    with others.collecting():
        parameters[0] = _with_smallest_k(values, parameters[0], catches)
        values.mistakes.stop_if_any()
        valued = read_parameters(start_file, parameters, years.start, rows_for)
    with others.collecting():
        tech = changed_tech_inputs(read_tech_inputs(tech_file), changes)
    others.stop_if_any()
    if values["estcat0"] and recorded == years:
        notes.append(f"{source.name}: cat0 is estimated but has no effect, since ifyrobscat is the first year.")

    curve = Curve.FLETCHER_SCHAEFER if values["fletcher"] else Curve.SCHAEFER
    assessment = Assessment(years, catches, indices, valued, weighting, curve, continuous, joint, tech["maxlikefunc"])
    terms = _TERMS | {
        f"{side} {p.name}": SLOTS[kind_of(p.name)][k] for p in valued for k, side in ((2, "lower"), (3, "upper"))
    }
    warnings = catch_table.warnings, cpue_table.warnings, _quota_warnings(values, projections.policies, catches)
    return Run(
        layout.title,
        assessment,
        sampling,
        projections,
        outputs,
        tuple(sources),
        tuple(notes),
        start_file=start_file,
        echo=values.echo(layout.title),
        terms=terms,
        lowest_rate=tech["Fmin"] if continuous else 0.0,
        data_years=window,
        data=(catch_file, cpue_file),
        warnings=tuple(warning for of_file in warnings for warning in of_file.lines()),
    )
