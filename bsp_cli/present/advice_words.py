"""The advice, in sentences."""

from bsp_cli.advice.catch_options import CatchAdvice
from bsp_cli.advice.kobe import LargestQuota
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.legacy.decision_files import kobe_labels
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.policy_names import lead_words, points_sentence, policy_notes, short_name
from bsp_cli.model.settings import Condition, ProjectionSettings, Rule


def advice_sentence(advice: CatchAdvice, units: str) -> str:
    first = advice.options[0]
    quota = f"a quota of {figure(first.catch)} {units}".strip() if first.catch else "no fishing"
    return f"For {advice.year}, the rule {short_name(first.policy)} gives {quota}."


def basis_sentences(advice: CatchAdvice) -> str:
    first = advice.options[0]
    rule = first.policy.control
    assert rule
    point = "median" if rule.percentile == 50 else f"{rule.percentile:g}% point"
    held = f" That is {figure(first.unlimited)}, before the rule's limits." if first.unlimited != first.catch else ""
    return (
        f"At the start of {advice.year}, the median B/{rule.scale.unit} is {advice.status:.3f}, where the rule asks "
        f"for {advice.share_of_fmsy:.3f} of Fmsy. The quota is the {point} of the catches at that share of each draw's "
        f"own Fmsy, so the uncertainty in Fmsy counts.{held}"
    )


def options_note(advice: CatchAdvice, projections: ProjectionSettings) -> str:
    base = f"from {advice.last_quota:,.6g}" if advice.last_quota else "which is blank for want of a last_quota"
    return (
        "Each row is a quota: one that names an F takes the median catch at that F. The first change is of the catch, "
        f"{base}, and the second is of the biomass over the year. Ratios and changes are "
        f"medians, and B is at the end of {advice.year}. {points_sentence(projections)}"
    )


def quota_sentence(found: LargestQuota, units: str) -> str:
    target = found.target
    label = kobe_labels(found.status_timing)[target.condition]
    aim = f"{label} of at least {100 * target.probability:g}% in {target.year}"
    time = f" Biomass is at that year's {found.status_timing}."
    time = "" if target.condition is Condition.FISHING else time
    if found.quota is None:
        return f"No quota gives {aim}: with no catch at all, it is {found.probability:.1%}.{time}"
    quota = f"{found.quota:,.12g} {units}".strip()
    return f"The largest constant quota with {aim} is {quota} ({found.probability:.1%}).{time}"


def notes_on_policies(analysis: StockAnalysis) -> list[str]:
    run = analysis.run
    lead = ", ".join(lead_words(run.projections, analysis.pool.years.stop, run.units))
    known = "" if run.projections.years_at_fcur else "the known catches: "
    return [f"Every policy starts after {known}{lead}."] * bool(lead) + policy_notes(
        run.projections, analysis.decision.baseline
    )


KNOWLEDGE = "Rules and rates of F assume perfect knowledge of the stock"


def assumes_knowledge(projections: ProjectionSettings) -> bool:
    """Only a quota can be kept to without knowing each draw's own biomass."""
    return any(one.rule not in (Rule.QUOTA, Rule.SHARE_OF_RECENT_CATCH) for one in projections.policies)
