"""The [projections] table of a run file."""

from collections.abc import Sequence

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.policies import POLICIES_EXAMPLE, Outlook, read_policy, read_reference_point
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.model.settings import DEFAULT_HORIZONS, Condition, Policy, ProjectionSettings, QuotaTarget, Rule

_KEYS = (
    *("quotas", "policies", "known_catches", "horizons", "reference_year", "interval"),
    *("depletion_threshold", "bin_by", "bin_edges", "suffix", "target", "prevent_overshoot"),
    *("years_at_Fcur", "recent_years", "last_quota", "Blim", "Btrigger", "advice", "option_quotas", "option_policies"),
)


def _interval(section: Section) -> tuple[float, float] | None:
    def allowed(value: object) -> bool:
        pair = isinstance(value, list) and len(value) == 2 and all(map(is_real, value))
        return value is False or (isinstance(value, list) and pair and 0 <= value[0] <= 0.5 <= value[1] <= 1)

    interval = section.get(
        "interval", allowed, "two shares either side of 0.5, such as [0.1, 0.9], or false", [0.1, 0.9]
    )
    return (float(interval[0]), float(interval[1])) if interval else None


def target_years(years: range, lead_years: int, status_lag: int) -> range:
    """Those in which a quota can have made a difference."""
    return range(years.stop + lead_years + status_lag, years.stop + limits.HORIZON)


def check_target(run: Run, target: QuotaTarget | None) -> None:
    """Of one from the command line."""
    allowed = target_years(run.assessment.years, run.projections.lead_years, run.assessment.status_timing.lag)
    if target and target.year not in allowed:
        raise InputError(
            f"--by {target.year}: a quota cannot be judged then. Name a year from {allowed[0]} to {allowed[-1]}."
        )


def _target(parent: Section, allowed: range) -> QuotaTarget | None:
    if "target" not in parent:
        return None
    section = parent.section("target", "{ probability = 0.6, year = 2030 }").only(["probability", "year", "condition"])
    section.need("probability", "0.6")
    section.need("year", str(allowed.start + 9))
    return QuotaTarget(
        section.get("probability", lambda v: is_real(v) and 0 < v < 1, "a share between 0 and 1, such as 0.6", 0.5),
        section.get("year", lambda v: type(v) is int and v in allowed, f"a year from {allowed[0]} to {allowed[-1]}", 0),
        Condition(section.choice("condition", list(Condition), Condition.GREEN)),
    )


def _lead(section: Section, projected: range) -> tuple[dict[int, float], int]:
    """The known catches, and the number of years at the present F."""
    known, first = section.by_year("known_catches"), projected.start
    if list(known) != list(range(first, first + len(known))) or len(known) >= len(projected):
        advice = f"Give each year from {first} on, with no gap, and stop before {projected[-1]}."
        section.refuse("known_catches", f"these are for the years between the last catch and the policies. {advice}")
    at_fcur = section.whole("years_at_Fcur", 0, limits.HORIZON, 0)
    if at_fcur and len(known) + at_fcur >= len(projected):
        section.refuse("years_at_Fcur", "this leaves no year for the policies. Lessen it, or lengthen the horizons.")
    return known, at_fcur


def _policies(section: Section, quotas_key: str, key: str, outlook: Outlook) -> list[Policy]:
    def allowed(value: object) -> bool:
        return isinstance(value, list) and all(is_real(quota) and quota >= 0 for quota in value)

    quotas = section.get(quotas_key, allowed, "a list such as [0, 500]", [])
    outlook.warn_of_scale(section, quotas_key, quotas)
    policies, named = [Policy(Rule.QUOTA, float(quota)) for quota in quotas], dict[str, Policy]()
    for one in section.sections(key, POLICIES_EXAMPLE):
        policies.append(policy := read_policy(one, outlook))
        if policy.name and named.setdefault(policy.name, policy) is not policy:
            one.refuse("name", "another policy has this name. Give each its own.")
    if len(policies) > limits.POLICIES:
        section.refuse(None, f"over the limit of {limits.POLICIES} policies. Remove some.")
    return policies


def _advice(section: Section, outlook: Outlook) -> Policy | None:
    if "advice" not in section:
        return None
    before, example = len(section.mistakes), '{ rule = "ices", percentile = 35 }'
    table = section.section("advice", example)
    policy = read_policy(table, outlook) if len(section.mistakes) == before else None
    if policy and not policy.control and len(section.mistakes) == before:
        section.refuse("advice", f"this is a harvest rule, such as {example}. List other options in option_policies.")
    return policy


def read_projections(
    section: Section, years: range, catches: Sequence[float], status_lag: int = 0
) -> ProjectionSettings:
    section.only(_KEYS)
    wanted = f"numbers of years from 1 to {limits.HORIZON}"
    usual = list(DEFAULT_HORIZONS)
    horizons = section.rising("horizons", lambda v: type(v) is int and 1 <= v <= limits.HORIZON, wanted, usual)
    known, at_fcur = _lead(section, range(years.stop, years.stop + horizons[-1]))
    outlook = Outlook(range(years.stop, years.stop + horizons[-1]), years.stop + len(known) + at_fcur, catches)
    last_quota = section.amount("last_quota") if "last_quota" in section else None
    outlook.warn_of_scale(section, "known_catches", list(known.values()))
    outlook.warn_of_scale(section, "last_quota", [last_quota or 0.0])
    policies = _policies(section, "quotas", "policies", outlook)
    reference = section.year("reference_year", years[0])
    if reference not in years:
        section.refuse(
            "reference_year", f"{reference} is outside the run. Write a year from {years[0]} to {years[-1]}."
        )
    edges = tuple(map(float, section.rising("bin_edges", is_real, "numbers", [])))
    if "bin_edges" in section or "bin_by" in section:
        section.need("bin_by", '"MSY"')
        section.need("bin_edges", "[1000, 2000, 3000]")
    if len(edges) >= limits.BINS:
        section.refuse(None, f"over the limit of {limits.BINS} bins. Remove some.")
    threshold = section.get("depletion_threshold", lambda v: is_real(v) and 0 < v < 1, "a share of K, such as 0.2", 0.2)
    bin_by = section.choice("bin_by", ["r", "MSY", "K"]) or None
    return ProjectionSettings(
        tuple(policies),
        horizons,
        reference,
        _interval(section),
        bin_by,
        edges,
        threshold,
        tuple(known.items()),
        _target(section, target_years(years, len(known) + at_fcur, status_lag)),
        section.flag("prevent_overshoot", False),
        at_fcur,
        section.whole("recent_years", 1, limits.MODEL_YEARS, 3),
        last_quota,
        read_reference_point(section, "Blim", outlook),
        read_reference_point(section, "Btrigger", outlook),
        _advice(section, outlook),
        tuple(_policies(section, "option_quotas", "option_policies", outlook)),
    )
