"""One policy in a run file: a quota, a fishing rate or a harvest rule."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.model.harvest_rules import LINE, NAMED_RULES, HarvestRule, NamedRule, QuotaLimits, ReferencePoint, Scale
from bsp_cli.model.settings import Policy, Rule

POLICIES_EXAMPLE = 'a list of policies, such as [{ quota = 1000 }, { F = 0.1 }, { rule = "ices" }]'
RATES = "F_over_Fmsy"
LIMIT_KEYS = QuotaLimits._fields
RULE_KEYS = ("name", "multiplier", "percentile", Scale.BMSY, Scale.K, RATES, *LIMIT_KEYS)
# Past these, a share was probably written as a percentage.
_LARGEST_BIOMASS, _LARGEST_RATE, _LARGEST_RISE = {Scale.BMSY: 5.0, Scale.K: 1.5}, 5.0, 4.0


class Outlook(NamedTuple):
    """The years that are projected, the first that a policy acts in, and the past catches."""

    projected: range
    first_free: int
    catches: Sequence[float]

    def warn_of_scale(self, section: Section, key: str, quotas: Sequence[float]) -> None:
        for quota in quotas:
            if warning := limits.quota_warning(quota, self.catches):
                section.warn(key, warning)


def _list_of(section: Section, key: str, largest: float, wanted: str, default: Any) -> tuple[float, ...]:
    def allowed(value: Any) -> bool:
        return isinstance(value, list) and bool(value) and all(is_real(x) and 0 <= x <= largest for x in value)

    return tuple(map(float, section.get(key, allowed, f"a list of {wanted}, from 0 to {largest:g}", default)))


def _with_corners(section: Section, rule: HarvestRule) -> HarvestRule:
    scales, before = [scale for scale in _LARGEST_BIOMASS if scale in section], len(section.mistakes)
    if len(scales) > 1 or not (rule.biomass or (scales and RATES in section)):
        example = f"{Scale.BMSY} = [0.3, 0.8], {RATES} = [0, 0.9]"
        section.refuse(None, f"give the corners as one of {Scale.BMSY} and {Scale.K}, with {RATES}, as in {example}.")
        return rule
    scale = scales[0] if scales else rule.scale
    biomass = _list_of(section, scale, _LARGEST_BIOMASS[scale], f"shares of {scale.unit}", rule.biomass)
    rates = _list_of(section, RATES, _LARGEST_RATE, "shares of Fmsy", rule.rates)
    if len(section.mistakes) == before and len(biomass) != len(rates):
        section.refuse(None, f"{len(biomass)} corners have {len(rates)} values of {RATES}. Give one for each.")
    elif any(later < earlier for earlier, later in pairwise(biomass)):
        section.refuse(scale, "the corners are out of order. Start with the lowest biomass.")
    elif any(later < earlier for earlier, later in pairwise(rates)):
        section.warn(RATES, "this rule fishes harder at a lower biomass. Check that the lowest biomass comes first.")
    return rule._replace(biomass=biomass, rates=rates, scale=scale)


def read_limits(section: Section, usual: QuotaLimits, outlook: Outlook) -> QuotaLimits:
    def share(key: str, largest: float) -> float | None:
        wanted = f"a share from 0 to {largest:g}, such as 0.2 for 20%, or false for no limit"
        found = section.get(
            key, lambda v: v is False or (is_real(v) and 0 <= v <= largest), wanted, getattr(usual, key)
        )
        return None if found is False or found is None else float(found)

    cap, biomass = section.positive("max_quota", 0.0), "a biomass as in the corners, such as 1"
    outlook.warn_of_scale(section, "max_quota", [cap])
    found = QuotaLimits(
        section.whole("every", 1, limits.HORIZON, usual.every),
        share("max_rise", _LARGEST_RISE),
        share("max_fall", 1.0),
        cap or None,
        section.get("limits_above", lambda v: is_real(v) and 0 <= v <= 5, biomass, usual.limits_above),
    )
    if "limits_above" in section and found.limits_above and found.max_rise is None and found.max_fall is None:
        section.warn("limits_above", "this has no effect without max_rise or max_fall.")
    return found


def _usual_limits(section: Section, named: NamedRule, rule: HarvestRule) -> QuotaLimits:
    """The biomass above which a named rule limits its quota is a share of Bmsy, and cannot serve as one of K."""
    if not named.limits.limits_above or rule.scale is named.rule.scale or not rule.biomass or "limits_above" in section:
        return named.limits
    problem = f"{rule.name} limits the quota's change only above Bmsy. Your last corner, {rule.biomass[-1]:g} K, is"
    section.warn(rule.scale, f"{problem} taken for that. Write limits_above, as a share of K.")
    return named.limits._replace(limits_above=rule.biomass[-1])


def _harvest_rule(section: Section, outlook: Outlook, other_rules: Sequence[str]) -> Policy:
    name = section.choice(Rule.CONTROL, [*NAMED_RULES, LINE, *other_rules])
    if not name:
        return Policy(Rule.QUOTA, 0.0)
    named = NAMED_RULES.get(name) or NamedRule(HarvestRule(LINE, (), ()))
    wanted = "a number from 1 to 99, such as 35"
    percentile = section.get("percentile", lambda v: is_real(v) and 1 <= v <= 99, wanted, named.rule.percentile)
    rule = _with_corners(section, named.rule)._replace(percentile=float(percentile))
    return Policy(
        Rule.CONTROL,
        section.amount("multiplier", 1.0),
        control=rule,
        limits=read_limits(section, _usual_limits(section, named, rule), outlook),
        name=section.text("name"),
    )


def _scheduled(section: Section, rule: Rule, outlook: Outlook) -> Policy:
    if not isinstance(section.content[rule], dict):
        return Policy(rule, section.amount(rule))
    steps, (projected, first_free, _) = section.by_year(rule), outlook
    if not steps or not projected.start <= min(steps) <= first_free:
        section.refuse(rule, f"the schedule must start in {first_free}, the first year with no known catch.")
        return Policy(rule, 0.0)
    if max(steps) > projected[-1]:
        section.refuse(rule, f"{max(steps)} is after the last projected year, {projected[-1]}. Lengthen the horizons.")
    (_, value), *changes = steps.items()
    return Policy(rule, value, tuple(changes))


def read_policy(
    section: Section, outlook: Outlook, other_keys: Sequence[str] = (), other_rules: Sequence[str] = ()
) -> Policy:
    """`other_keys` and `other_rules` are the caller's to read."""
    rules = [rule for rule in Rule if rule in section]
    hints = dict.fromkeys(
        RULE_KEYS, f'It is for a harvest rule, such as rule = "ices", or rule = "{LINE}" for your own.'
    )
    section.only([*Rule, *other_keys, *(RULE_KEYS if Rule.CONTROL in rules else ())], hints)
    if len(rules) != 1:
        section.refuse(None, f"a policy takes exactly one of {', '.join(Rule)}.")
        return Policy(Rule.QUOTA, 0.0)
    if rules[0] is Rule.CONTROL:
        return _harvest_rule(section, outlook, other_rules)
    policy = _scheduled(section, rules[0], outlook)
    if policy.rule is Rule.QUOTA:
        outlook.warn_of_scale(section, policy.rule, [policy.value, *dict(policy.changes).values()])
    return policy


def read_reference_point(parent: Section, key: str, outlook: Outlook) -> ReferencePoint | None:
    if key not in parent:
        return None
    before, examples = len(parent.mistakes), f"{{ {Scale.BMSY} = 0.3 }}, {{ {Scale.K} = 0.2 }} or {{ biomass = 20000 }}"
    section = parent.section(key, examples).only(Scale)
    scales = [scale for scale in Scale if scale in section]
    if len(scales) != 1:
        if len(parent.mistakes) == before:
            parent.refuse(key, f"give it in one way, such as {examples}.")
        return None
    (scale,) = scales
    value, largest = section.positive(scale), _LARGEST_BIOMASS.get(scale, limits.LARGEST)
    if value > largest:
        section.refuse(scale, f"{value:g} times {scale.unit} is not credible. Write a share, such as 0.3 for 30%.")
    if not scale.unit and not max(outlook.catches) / 20 <= value <= 200 * max(outlook.catches):
        fix = f"Check that it is in the units of the catch. For a share, write {Scale.BMSY} or {Scale.K}."
        section.warn(scale, f"{value:,.12g} is out of scale with the largest catch, {max(outlook.catches):,.7g}. {fix}")
    return ReferencePoint(scale, value)


def policy_keys(policy: Policy, first_year: int) -> dict[str, Any]:
    """As `read_policy` would read it."""
    if not (rule := policy.control):
        return {policy.rule: dict([(first_year, policy.value), *policy.changes]) if policy.changes else policy.value}
    keys: dict[str, Any] = {Rule.CONTROL: rule.name, rule.scale: rule.biomass, RATES: rule.rates}
    keys |= {"percentile": rule.percentile, "multiplier": policy.value} | ({"name": policy.name} if policy.name else {})
    own = {key: False if value is None else value for key, value in policy.limits._asdict().items()}
    return keys | {key: value for key, value in own.items() if value or key != "max_quota"}
