"""What a policy is called in tables, and what it means in words."""

from collections.abc import Iterator

from bsp_cli.formats.writing import number
from bsp_cli.model.harvest_rules import NAMED_RULES, HarvestRule, QuotaLimits
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule

PERFECT_KNOWLEDGE = (
    "Harvest rules are projected with perfect knowledge: each draw's rule sees that draw's true biomass at the start "
    "of the year, and no percentile is applied. That flatters them. `bsp mse` tests them on what a manager would see."
)
# For files, where the first four are the original's; for tables that people read; and for sentences.
_FORMS = {
    Rule.QUOTA: ("TAC= {}", "Quota {}", "a quota of {}"),
    Rule.RATE: ("F= {}", "F = {}", "F = {}"),
    Rule.SHARE_OF_MEDIAN_FMSY: ("F= {}*median Fmsy", "{} × median Fmsy", "{} of the median Fmsy"),
    Rule.SHARE_OF_FMSY: ("F= {}*Fmsy", "{} × Fmsy", "{} of each draw's Fmsy"),
    Rule.SHARE_OF_FCUR: ("F= {}*Fcur", "{} × present F", "{} times each draw's F in the last year"),
    Rule.SHARE_OF_RECENT_CATCH: ("TAC= {}*recent catch", "{} × recent catch", "a quota of {} times the recent catch"),
}


def _percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def _corners(rule: HarvestRule) -> str:
    return " ".join(f"{biomass:g}:{rate:g}" for biomass, rate in zip(rule.biomass, rule.rates, strict=True))


def limit_marks(limits: QuotaLimits, usual: QuotaLimits) -> Iterator[str]:
    """Short words for each that is not as usual."""
    marks = (
        f"every {limits.every} y",
        "any rise" if limits.max_rise is None else f"rise {_percent(limits.max_rise)}",
        "any fall" if limits.max_fall is None else f"fall {_percent(limits.max_fall)}",
        f"cap {limits.max_quota or 0:.12g}",
        f"limits above {limits.limits_above:g}",
    )
    return (mark for mark, own, other in zip(marks, limits, usual, strict=True) if own != other)


def short_name(policy: Policy) -> str:
    """A harvest rule's shows how it differs from the rule of that name."""
    if not (rule := policy.control):
        name = _FORMS[policy.rule][0].format(number(policy.value, 12))
        return name + "".join(f" then {number(value, 12)} from {year}" for year, value in policy.changes)
    named = NAMED_RULES.get(rule.name)
    usual = named.rule if named else HarvestRule(rule.name, (), ())
    marks = [
        "" if rule._replace(percentile=usual.percentile) == usual else f"B/{rule.scale.unit} {_corners(rule)}",
        "" if policy.value == 1 else f"x{policy.value:.12g}",
        "" if rule.percentile == usual.percentile else f"percentile {rule.percentile:g}",
        *limit_marks(policy.limits, named.limits if named else QuotaLimits()),
    ]
    return policy.name or " ".join([rule.name, ", ".join(filter(None, marks))]).strip()


def plain_name(policy: Policy, units: str) -> str:
    """For the report, as in "Quota 13,000 t"."""
    if policy.control:
        return short_name(policy)
    if not (policy.value or policy.changes):
        return "No fishing"

    def amount(value: float) -> str:
        return f"{value:,.12g} {units if policy.rule is Rule.QUOTA else ''}".strip()

    name = _FORMS[policy.rule][1].format(amount(policy.value))
    name = name if policy.changes else name.removeprefix("1 × ")
    return name[0].upper() + name[1:] + "".join(f", then {amount(value)} from {year}" for year, value in policy.changes)


def policy_name(policy: Policy) -> str:
    """For a projection's row in a file, which travels without any note."""
    return short_name(policy) + (" (perfect knowledge)" if policy.control else "")


def _rule_words(rule: HarvestRule, multiplier: float) -> str:
    pairs = zip(rule.biomass, rule.rates, strict=True)
    corners = ", ".join(f"{multiplier * rate:.6g} at {biomass:g}" for biomass, rate in pairs)
    lines = "straight lines" if rule.bend == 1 else f"lines bowed {'upwards' if rule.bend > 1 else 'downwards'}"
    if len(rule.rates) == 1:
        return f"F/Fmsy is {multiplier * rule.rates[0]:.6g} at any biomass"
    return f"F/Fmsy against B/{rule.scale.unit} is {corners}, in {lines}, and level outside them"


def limit_words(limits: QuotaLimits) -> str:
    """A clause to follow the policy's own, or nothing."""
    changes = (("rise", limits.max_rise), ("fall", limits.max_fall))
    change = " or ".join(f"{verb} by {_percent(share)}" for verb, share in changes if share is not None)
    where = f" where the biomass is {limits.limits_above:g} or more" if limits.limits_above else ""
    parts = [
        f"is set every {limits.every} years" if limits.every > 1 else "",
        f"may {change} at most{where}" if change else "",
        f"is never above {limits.max_quota:,.12g}" if limits.max_quota else "",
    ]
    return f"; the quota {', and '.join(filter(None, parts))}" if any(parts) else ""


def policy_words(policy: Policy) -> str:
    if policy.control:
        words = f"the rule {policy.name or policy.control.name}: {_rule_words(policy.control, policy.value)}"
    else:
        words = _FORMS[policy.rule][2].format(f"{policy.value:,.12g}")
    later = "".join(f", then {value:,.12g} from {year}" for year, value in policy.changes)
    return words + later + limit_words(policy.limits)


def lead_words(projections: ProjectionSettings, first_year: int, units: str = "") -> list[str]:
    """For each year before the policies start."""
    known = [f"{f'{catch:,.12g} {units}'.strip()} in {year}" for year, catch in projections.known_catches]
    at_fcur = range(first_year + len(known), first_year + projections.lead_years)
    return [*known, *(f"the present F in {year}" for year in at_fcur)]


def points_sentence(projections: ProjectionSettings) -> str:
    levels = " and ".join(f"{name} is {point.words}" for name, point in projections.reference_points.items())
    return f"{levels}{'' if projections.blim else ' (Blim by default)'}."


def policy_notes(projections: ProjectionSettings, baseline: Baseline) -> list[str]:
    """What a reader of the projections must know."""
    by_recent = any(policy.rule is Rule.SHARE_OF_RECENT_CATCH for policy in projections.every_policy)
    by_last = projections.limits_change and projections.last_quota is None and not projections.known_catches
    pooled = " The runs' own differ, so this is their weighted mean." * baseline.is_averaged
    recent = f"The recent catch is {baseline.recent_catch:,.6g}, the mean of the last {baseline.recent_years} years."
    first = f"The first limit on a quota's change is measured from {baseline.last_quota:,.12g}."
    estimated = f"An estimated catch ({', '.join(map(str, baseline.estimated))}) counts there as its prior's median."
    notes = (
        (PERFECT_KNOWLEDGE, any(policy.control for policy in projections.policies)),
        (recent + pooled, by_recent),
        (first, projections.limits_change),
        (estimated, baseline.estimated and (by_recent or by_last)),
    )
    return [note for note, applies in notes if applies]
