"""What a column's name says that it holds. No such list is complete, so `lookalikes` judges the values too."""

import re
import unicodedata
from enum import StrEnum


class Role(StrEnum):
    """Each value ends the sentence "it is named like ...". The first that fits a name is its role."""

    CV = "CVs"
    LOG_SE = "standard errors of logs"
    SE = "standard errors"
    BOUND = "the bounds of an interval"
    LOG = "logs"
    EFFORT = "effort"
    CATCH = "catch"
    COUNT = "a count"
    TIME = "a time"
    COVARIATE = "a covariate"


_ERROR = r"se|s e|sem|sd|s d|std ?(err(or)?|dev)|stdev|sterr|standard (error|deviation)s?|err|errors?|sigma"
_EFFORT = r"efforts?|esfuerzo|esforço|esforco|aufwand|sforzo"
_ROLE_WORDS = {
    Role.CV: r"cvs?|c v|rse|pse",
    Role.LOG_SE: rf"(log|ln) ?({_ERROR})|({_ERROR})( of| in)? ?(log|ln)",
    Role.SE: rf"{_ERROR}|var|variance",
    Role.BOUND: r"lwr|upr|[lu]c[il]|ci|low|lower|upp|upper|high",
    Role.LOG: r"log|ln",
    Role.EFFORT: rf"{_EFFORT}|eff|n?hooks|hours|hrs|days at sea|days|kwdays",
    Role.CATCH: r"catch|catches|obs c|landings?|discards?|yield|removals|capturas?|captures?|tac|quota",
    Role.COUNT: r"n|nobs|n?(samples|sets|hauls|tows|trips|stations|records)|sample size|rows?|unnamed",
    Role.TIME: r"month|mon|mes|mois|quarter|qtr|date|day|doy|time|timing|week",
    Role.COVARIATE: r"sst|temp|temperature|depth|lat|latitude|lon|longitude|salinity|nao|price",
}
_INDEX = r"[cln]pue|index|indices|indice|índice|survey|abundance|biomass|bt|density|est|estimate|obs i|value"
# Words that may stand beside a role's own without making the name a series' name.
_FILLER = r"total|annual|nominal|fishing|mean|of|no|num|number|natural|t|mt|kg|tons|tonnes|pct|percent|bound"

_KINDS = {
    "series": r"series?|index|ind|fleets?|survey|gear|vessel|fishery|name|id|cpue",
    "stock": r"stocks?|stockid|fishstock|species|spp?|taxon|especie|population",
    "fleet": r"fleets?|gears?|flag|country|nation|sector|metier|métier|fishery|vessel|port|flota|arte|engin",
    "season": r"quarters?|qtr|q|months?|mon|season|semester|half|trimestre|mes|mois",
    "month": r"month|mon|mes|mois|monat",
    "place": r"area|region|zone|division|subarea",
    "remark": r"notes?|remarks?|comments?|source|reference|status|quality|units?",
}
_LABEL_FILLER = r"id|name|no|nr|num|number|code|key|label|type|group|grp"


def folded(label: str) -> str:
    """So that labels match whatever their case, and however their accents were typed."""
    return unicodedata.normalize("NFKC", label).strip().casefold()


def spaced(name: str) -> str:
    """With "logSE" as "log SE"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


def _words(name: str) -> str:
    """Less digits, and less any units in brackets. Those of "SE(log)" are no units."""
    bare = re.sub(r"(?i)[(\[](?!l(og|n)\b).*", "", name)
    return " ".join(re.findall(r"[^\W\d_]+", spaced(bare).casefold()))


def _has(pattern: str, name: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _words(name)))


def _is_only(pattern: str, filler: str, name: str) -> bool:
    return _has(pattern, name) and not re.sub(rf"\b({pattern}|{filler})\b", "", _words(name)).strip()


def _is_rate(name: str) -> bool:
    """Such as "catch per hook", "catch rate" or "catch (kg/day)"."""
    return "/" in name or bool(re.search(r"(?i)(?<![a-z])(per|rates?)(?![a-z])", spaced(name)))


def role_of(name: str) -> Role | None:
    role = next((role for role, pattern in _ROLE_WORDS.items() if _has(pattern, name)), None)
    if role in (Role.EFFORT, Role.CATCH, Role.COUNT, Role.TIME) and (_is_rate(name) or _has(_INDEX, name)):
        return None
    return role


def is_surely_no_index(name: str, other_names: list[str]) -> bool:
    """As "upper" is, or "A_upper" beside "A". "Upper Bay" may well be a series."""
    role = role_of(name)
    if role is None:
        return False
    if re.fullmatch(r"(?i)(.*[\W_])?(se|sd|[lu]c[il])\W*\d*|(se|sd|catch|catches|effort)[_.].*", spaced(name)):
        return True
    others = (re.escape(words) for other in other_names if not role_of(other) and (words := _words(other)))
    return _is_only("|".join(_ROLE_WORDS.values()), "|".join([*others, _FILLER, _INDEX]), name)


def names_index(name: str) -> bool:
    return role_of(name) is None and (_has(_INDEX, name) or _is_rate(name))


def names_effort(name: str) -> bool:
    """Beyond doubt: "hooks" may be a fleet."""
    return role_of(name) is Role.EFFORT and _has(_EFFORT, name)


def names_total(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(grand |sub)?(totale?s?|sum|all|annual)([\W_]*(fleets|gears|catch))?", name))


def names_percent(name: str) -> bool:
    return bool(re.search(r"(?i)%|percent|pct", name))


def labels(name: str, *kinds: str) -> bool:
    """Whether it heads a column of labels of one of these kinds, as "Fleet ID" does."""
    return any(_is_only(_KINDS[kind], _LABEL_FILLER, name) for kind in kinds)
