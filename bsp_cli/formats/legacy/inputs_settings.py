"""What the values of an inputs file ask for: years, series, a sampler and projections."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bsp_cli.errors import InputWarnings
from bsp_cli.formats import limits
from bsp_cli.formats.legacy.inputs_parameters import SLOTS, kind_of
from bsp_cli.formats.legacy.inputs_values import Values
from bsp_cli.formats.limits import quota_warning
from bsp_cli.formats.tables.cpue import read_cpue
from bsp_cli.formats.tables.series import Cpue, check_shared_variance
from bsp_cli.formats.tables.spreads import Spread, as_cvs
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family
from bsp_cli.model.settings import ORIGINALS_RULES, Importance, Policy, ProjectionSettings, Rule, Sampling
from bsp_cli.model.weighting import Weighting

TERMS = {
    "correlations": "isetcov 0",
    "expansion": "expand_imp",
    "df": "degf",
    "largest objective": "maxlikefunc in techinputs.txt",
    "largest K or r": "amaxk, amaxr",
    "t importance": "impfunc 0",
}


def whole_or_one(value: float) -> int:
    """A stand-in where there is a mistake, so that checking can go on."""
    return 1 if math.isnan(value) else int(value)


def year_span(values: Values, first: str, last: str) -> range:
    years = range(whole_or_one(values.year(first)), whole_or_one(values.year(last)) + 1)
    values.in_order(first, last, strictly=False)
    return years


def years_of(values: Values) -> tuple[range, range]:
    """The model's years, and those that the catch file must cover."""
    years = year_span(values, "ifyr", "icur")
    if values["icur"] - values["ifyr"] >= limits.MODEL_YEARS:
        values.refuse("ifyr", f"the model would run for more than {limits.MODEL_YEARS} years. Start it later.")
    if not values.flag("estcat0"):
        return years, years
    values.year("ifyrobscat")
    values.in_order("ifyr", "ifyrobscat", strictly=False)
    return years, year_span(values, "ifyrobscat", "icur")


def sampling_of(values: Values) -> Sampling:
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
        if kind in range(len(ORIGINALS_RULES)):
            policies.append(Policy(ORIGINALS_RULES[int(kind)], value))
        elif not math.isnan(kind):
            kinds = "0 (quota), 1 (F), 2 (share of the median Fmsy) or 3 (share of each draw's Fmsy)"
            values.refuse(slot, f"{kind:g} is not a type of policy. Write {kinds}.")
        if value < 0:
            values.refuse(slot, f"{value:g} is negative. Write a quota or a rate of zero or more.")
    return tuple(policies)


def quota_warnings(values: Values, policies: Sequence[Policy], catches: Sequence[float]) -> InputWarnings:
    warnings = InputWarnings(values.mistakes.file)
    for slot, policy in zip(values.policies, policies, strict=True):
        if policy.rule is Rule.QUOTA and (warning := quota_warning(policy.value, catches)):
            warnings.add(values.lines[slot].number, slot, warning)
    return warnings


def projections_of(values: Values) -> ProjectionSettings:
    horizons = tuple(whole_or_one(values.whole(slot, 1, limits.HORIZON)) for slot in ("tyr1", "tyr2", "ihz"))
    values.in_order("tyr1", "tyr2")
    values.in_order("tyr2", "ihz")
    first, last, reference = values["ifyr"], values["icur"], values.year("refyear")
    if first <= last and (reference < first or reference > last):
        values.refuse("refyear", f"{reference:g} is outside the run. Write a year from {first:g} to {last:g}.")
    projections = ProjectionSettings(_policies(values), horizons, whole_or_one(reference), interval=None)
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


def indices_of(
    table: DataTable,
    values: Values,
    spans: tuple[range, range],
    weighting: Weighting,
    catch: dict[int, float],
    notes: list[str],
) -> tuple[Index, ...]:
    cpue = Cpue(read_cpue(table, catch=catch), table.mistakes, table.warnings, keyed=False)
    cpue.series, count = as_cvs(cpue, weighting, notes, Spread.CV, None), int(values["nind"])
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
    indices = cpue.indices(*spans, weighting)
    if indices and not cpue.mistakes:
        check_shared_variance(cpue.mistakes, indices, weighting)
    cpue.mistakes.stop_if_any()
    notes += [*table.closing_notes(), *cpue.notes(spans[0])]
    return tuple(indices)


def with_smallest_k(values: Values, k: Parameter, catches: tuple[float, ...]) -> Parameter:
    if k.lower != -1:
        return k
    if max(catches, default=0) >= k.upper:
        values.refuse("amaxk", f"{k.upper:g} is not above the largest catch, {max(catches):g}. Raise it.")
    return replace(k, lower=max(catches, default=0.0))


def check_proper(values: Values, parameters: list[Parameter]) -> None:
    for parameter in {kind_of(parameter.name): parameter for parameter in parameters}.values():
        flat_in_logs = parameter.prior and parameter.prior.family is Family.LOG_UNIFORM
        if flat_in_logs and parameter.lower == 0 and values["impfunc"] == 1:
            problem = "a prior that is uniform in logs cannot be drawn from down to 0. Write a minimum above zero."
            values.refuse(SLOTS[kind_of(parameter.name)][2], problem)
