"""The [projections] table of a run file."""

from collections.abc import Iterable, Sequence, Sized

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.limits import quota_warning
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings, QuotaTarget, Rule

_KEYS = (
    *("quotas", "policies", "known_catches", "horizons", "reference_year", "interval"),
    *("depletion_threshold", "bin_by", "bin_edges", "suffix", "target", "prevent_overshoot"),
)
_POLICY_EXAMPLE = "a list of policies, such as [{ quota = 1000 }, { F = 0.1 }]"


def _warn_of_scale(section: Section, key: str, quotas: Iterable[float], catches: Sequence[float]) -> None:
    for quota in quotas:
        if warning := quota_warning(quota, catches):
            section.warn(key, warning)


def _policy(section: Section, projected: range, first_free: int) -> Policy:
    rules = [rule for rule in Rule if rule in section.only(Rule)]
    if len(rules) != 1:
        section.refuse(None, f"a policy takes exactly one of {', '.join(Rule)}.")
        return Policy(Rule.QUOTA, 0.0)
    rule = rules[0]
    if not isinstance(section.content[rule], dict):
        return Policy(rule, section.amount(rule))
    steps = section.by_year(rule)
    if not steps or not projected.start <= min(steps) <= first_free:
        section.refuse(rule, f"the schedule must start in {first_free}, the first year with no known catch.")
        return Policy(rule, 0.0)
    if max(steps) > projected[-1]:
        section.refuse(rule, f"{max(steps)} is after the last projected year, {projected[-1]}. Lengthen the horizons.")
    (_, value), *changes = steps.items()
    return Policy(rule, value, tuple(changes))


def _interval(section: Section) -> tuple[float, float] | None:
    def allowed(value: object) -> bool:
        pair = isinstance(value, list) and len(value) == 2 and all(map(is_real, value))
        return value is False or (isinstance(value, list) and pair and 0 <= value[0] <= 0.5 <= value[1] <= 1)

    interval = section.get(
        "interval", allowed, "two shares either side of 0.5, such as [0.1, 0.9], or false", [0.1, 0.9]
    )
    return (float(interval[0]), float(interval[1])) if interval else None


def target_years(years: range, known_catches: Sized, status_at_start: bool) -> range:
    """Those in which a quota can have made a difference."""
    return range(years.stop + len(known_catches) + status_at_start, years.stop + limits.HORIZON)


def check_target(run: Run, target: QuotaTarget | None) -> None:
    """Of one from the command line."""
    allowed = target_years(run.assessment.years, run.projections.known_catches, run.assessment.status_at_start)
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


def read_projections(
    section: Section, years: range, catches: Sequence[float], status_at_start: bool = False
) -> ProjectionSettings:
    section.only(_KEYS)
    wanted = f"numbers of years from 1 to {limits.HORIZON}"
    horizons = section.rising("horizons", lambda v: type(v) is int and 1 <= v <= limits.HORIZON, wanted, [5, 10, 15])
    projected, known = range(years.stop, years.stop + horizons[-1]), section.by_year("known_catches")
    first_free = years.stop + len(known)
    if list(known) != list(range(years.stop, first_free)) or first_free not in projected:
        advice = f"Give each year from {years.stop} on, with no gap, and stop before {projected[-1]}."
        section.refuse("known_catches", f"these are for the years between the last catch and the policies. {advice}")
    quotas = section.get(
        "quotas",
        lambda v: isinstance(v, list) and all(is_real(q) and q >= 0 for q in v),
        "a list such as [0, 500]",
        [],
    )
    policies = [Policy(Rule.QUOTA, float(quota)) for quota in quotas]
    _warn_of_scale(section, "quotas", quotas, catches)
    _warn_of_scale(section, "known_catches", known.values(), catches)
    for one in section.sections("policies", _POLICY_EXAMPLE):
        policies.append(policy := _policy(one, projected, first_free))
        if policy.rule is Rule.QUOTA:
            _warn_of_scale(one, policy.rule, [policy.value, *dict(policy.changes).values()], catches)
    reference = section.year("reference_year", years[0])
    if reference not in years:
        section.refuse(
            "reference_year", f"{reference} is outside the run. Write a year from {years[0]} to {years[-1]}."
        )
    edges = tuple(map(float, section.rising("bin_edges", is_real, "numbers", [])))
    if "bin_edges" in section or "bin_by" in section:
        section.need("bin_by", '"MSY"')
        section.need("bin_edges", "[1000, 2000, 3000]")
    if len(policies) > limits.POLICIES or len(edges) >= limits.BINS:
        section.refuse(None, f"over the limits of {limits.POLICIES} policies and {limits.BINS} bins. Remove some.")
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
        _target(section, target_years(years, known, status_at_start)),
        section.flag("prevent_overshoot", False),
    )
