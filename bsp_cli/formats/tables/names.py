"""What a column's name says that it holds. No such list is complete, so `lookalikes` judges the values too."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache


class Role(StrEnum):
    """Each value ends the sentence "it is named like ...". The first that fits a name is its role."""

    RELATIVE_SD = "SPiCT's relative standard deviations"
    CV = "CVs"
    LOG_SE = "standard errors of logs"
    SE = "standard errors"
    BOUND = "the bounds of an interval"
    LOG = "logs"
    REFERENCE = "a reference point"
    MORTALITY = "a rate of fishing or mortality"
    RECRUITMENT = "recruitment"
    EFFORT = "effort"
    CATCH = "catch"
    COUNT = "a count"
    TIME = "a time"
    COVARIATE = "a covariate"


SPREADS = Role.RELATIVE_SD, Role.CV, Role.LOG_SE, Role.SE

_ERROR = r"se|s e|sem|sd|s d|std ?(err(or)?|dev)|stdev|sterr|standard (error|deviation)s?|err|errors?|sigma"
_EFFORT = r"efforts?|esfuerzo|esforço|esforco|aufwand|sforzo"
_CATCH = (
    r"catch|catches|bycatch|obs c|landings?|discards?|yield|removals|capturas?|captures?|cattur[ae]|prises|fangst"
    r"|desembar(que|co)s?|descartes?|d[eé]barquements?|rejets|anlandungen"
)
_COUNTED = r"samples|sets|hauls|tows|trips|stations|records|vessels|boats"
_ROLE_WORDS = {
    Role.RELATIVE_SD: r"stdevfac( ?[cie])?",
    Role.CV: r"cvs?|c v|rse|pse",
    Role.LOG_SE: rf"(log|ln) ?({_ERROR})|({_ERROR})( of| in)? ?(log|ln)",
    Role.SE: rf"{_ERROR}|var|variance",
    Role.BOUND: r"lwr|upr|[lu]c[il]|ci|low|lower|upp|upper|high",
    Role.LOG: r"log|ln",
    Role.REFERENCE: r"[bf]?(msy|lim)|[bf]pa|(msy)?[bi]?trigger|ref(erence)? ?points?|target|threshold",
    Role.MORTALITY: r"fbar|mean f|mortality|mortalidad|mortalit[eé]|fishing pressure|exploitation|harvest (rate|ratio)",
    Role.RECRUITMENT: r"recruits?|recruitment|reclutamiento|reclutas|recrutement",
    Role.EFFORT: rf"{_EFFORT}|obs e|eff|n?hooks|hours|hrs|days at sea|days|kwdays",
    Role.CATCH: rf"{_CATCH}|tac|quota",
    Role.COUNT: rf"n|nobs|n?({_COUNTED})|sample size|rows?|unnamed|id|key",
    Role.TIME: r"month|mon|mes|mois|quarter|qtr|date|day|doy|time|timing|week",
    Role.COVARIATE: r"covariates?|sst|temp|temperature|depth|lat|latitude|lon|longitude|salinity|nao|price|revenue",
}
# F1 and F2 are fleets, as F is beside D and E.
_SYMBOLS = {Role.MORTALITY: r"[FfZ]|F[ _.(]*\d+[-–_.]\d+\)?", Role.RECRUITMENT: r"R"}
_ABUNDANCE = (
    r"[cln]pue|cpua|index|indices|indice|índice|surveys?|abundance|abundancia|abondance|t?biomass|biomas[as]e?|bt"
    r"|density|densidad|ssb|tsb|stock ?size|acoustics?|ac[uú]stica|depm|i?bts|bits|medits|obs i"
)
_ANY_VALUE = r"est|estimate|value|obs|observed|mean"
_INDEX = rf"{_ABUNDANCE}|est|estimate|value"
_PER_EFFORT = rf"{_ROLE_WORDS[Role.EFFORT]}|unit|h|hr|hour|day|hook|haul|tow|set|trip|trap|pot|net|km|nm|boat|vessel"
# Words that may stand beside a role's own without making the name a series' name.
_FILLER = r"total|annual|nominal|fishing|mean|of|no|num|number|natural|t|mt|kg|tons|tonnes|pct|percent|bound"

_PARTS = (
    r"ll|ps|bb|gn|hl|tw|otb|tbb|trawl(ers?)?|(long|hand)? ?lines?|(purse )?seine|(gill ?)?nets?|traps?|pots?|dredge"
    r"|troll|bait ?boat|harpoon|artisanal|industrial|commercial|rec|recreational|sport|foreign|domestic|others?|oth"
    r"|ibc|unallocated|unreported|iuu|fleet|quarter|spring|summer|autumn|fall|winter|arrastre|palangre|cerco|artesanal"
)
_FISHES = (
    r"(cod|hake|haddock|whiting|saithe|pollock|ling|sole|plaice|flounder|halibut|turbot|herring|sardine|anchovy|sprat"
    r"|mackerel|albacore|bigeye|yellowfin|skipjack|bluefin|swordfish|marlin|snapper|grouper|bream|mullet|lobster|shrimp"
    r"|prawn|crab|conch|octopus|squid|scallop|redfish|salmon)s?"
)

_KINDS = {
    "series": r"series?|index|ind|fleets?|survey|gear|vessel|fishery|name|id|cpue",
    "stock": r"stocks?( area)?|stockid|fish ?stock|(asfis )?species|spp?|taxon|especie|population|scientific",
    "fleet": r"fleets?|gears?|flag|country|nation|sector|metier|métier|fishery|vessel|port|flota|arte|engin",
    "season": r"quarters?|qtr|q|months?|mon|season|semester|half|trimestre|mes|mois",
    "month": r"month|mon|mes|mois|monat",
    "place": r"(fao |ices )?(major )?(fishing |sampling |samp )?(area|region|zone|division|subarea|subdivision)",
    "fate": r"catch (type|category)|fate",
    "unit": r"(catch |qty )?(units?|unidad|unité|measure)",
    "remark": r"notes?|remarks?|comments?|source|reference|status|quality|units?",
}
_REMEMBERED = 2**14  # A batch asks about each name of a wide table once for every stock.
_LABEL_FILLER = r"id|name|no|nr|num|number|code|key|label|type|group|grp|en"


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


@lru_cache(maxsize=_REMEMBERED)
def _has(pattern: str, name: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _words(name)))


def _is_only(pattern: str, filler: str, name: str) -> bool:
    return _has(pattern, name) and not re.sub(rf"\b({pattern}|{filler})\b", "", _words(name)).strip()


def _is_rate(name: str) -> bool:
    """Such as "catch per hook", "catch rate" or "catch (kg/day)"."""
    return "/" in name or bool(re.search(r"(?i)(?<![a-z])(per|rates?)(?![a-z])", spaced(name)))


@lru_cache(maxsize=_REMEMBERED)
def hinted_role(name: str) -> Role | None:
    """That of any word in it, so "survey hauls" is a count."""
    symbol = next((role for role, pattern in _SYMBOLS.items() if re.fullmatch(pattern, name)), None)
    return symbol or next((role for role, pattern in _ROLE_WORDS.items() if _has(pattern, name)), None)


def role_of(name: str) -> Role | None:
    """None where the name may as well be an index's, as "Effort-based index" is."""
    role = hinted_role(name)
    yielding = Role.EFFORT, Role.CATCH, Role.COUNT, Role.TIME, Role.RECRUITMENT, Role.REFERENCE
    return None if role in yielding and (_is_rate(name) or _has(_INDEX, name)) else role


def is_lettered(name: str, other_names: list[str]) -> bool:
    """Whether it is one of several series that are named by a letter each."""
    return len(name) == 1 and {chr(ord(name) - 1), chr(ord(name) + 1)}.intersection(other_names) != set()


def is_surely_no_index(name: str, other_names: list[str]) -> bool:
    """As "upper" is, or "A_upper" beside "A". "Upper Bay" may well be a series."""
    role = role_of(name)
    if role is None or is_lettered(name, other_names):
        return False
    if role in _SYMBOLS and re.fullmatch(_SYMBOLS[role], name):
        return True
    if re.fullmatch(r"(?i)(.*[\W_])?(se|sd|[lu]c[il])\W*\d*|(se|sd|catch|catches|effort)[_.].*", spaced(name)):
        return True
    others = (re.escape(words) for other in other_names if not role_of(other) and (words := _words(other)))
    return _is_only("|".join(_ROLE_WORDS.values()), "|".join([*others, _FILLER, _INDEX]), name)


def names_index(name: str) -> bool:
    return role_of(name) is None and (_has(_INDEX, name) or _is_rate(name))


def names_abundance(name: str) -> bool:
    """Beyond doubt: "survey depth", "landed value" and "discard rate" have an index's words, and are none."""
    role, said = hinted_role(name), spaced(name).casefold()
    per_effort = re.search(rf"(/|(?<![a-z])per)[\W_\d]*({_PER_EFFORT})s?(?![a-z])|catch[\W_]?rate", said)
    if per_effort or _has("[cln]pue", name):
        return role in (None, Role.CATCH, Role.EFFORT) or (role is Role.COUNT and bool(per_effort))
    return role is None and _has(_ABUNDANCE, name) and not _is_rate(name)


def names_any_value(name: str) -> bool:
    """Such as "value" or "obs", which leave it to the table's name or its labels to say of what."""
    return _is_only(rf"{_ANY_VALUE}|quantity|qty|amount|valor", "t|kg|tonnes", name)


def names_the_index(name: str) -> bool:
    """Such as "cpue" alone, which would not do as a name if the table held another."""
    return _is_only(rf"[cln]pue|index|indice|índice|{_ANY_VALUE}", "", name) and not re.search(r"\d", name)


def names_model_output(name: str) -> bool:
    return _has("ssb|tsb|tbiomass", name)


def names_catch(name: str) -> bool:
    """Something that was taken, as a quota or the value of the landings is not."""
    return role_of(name) is Role.CATCH and _has(_CATCH, name) and not _has("tac|quota|advice|advised|price", name)


def names_effort(name: str) -> bool:
    """Beyond doubt: "hooks" may be a fleet."""
    return role_of(name) is Role.EFFORT and _has(f"{_EFFORT}|obs e", name)


def names_only_effort(title: str) -> bool:
    """Of a file or a sheet. "catch_effort" may hold anything."""
    return names_effort(title) and not _has(_CATCH, title)


def names_total(name: str) -> bool:
    whole = r"(grand[\W_]?|sub)?(tot|totale?s?|totaal|sum|suma|all|annual|overall|gesamt)"
    return bool(re.fullmatch(rf"(?i){whole}([\W_]*(fleets|gears|catch|countries|areas)|s? - .*)?", name))


def _tokens(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", spaced(name).casefold())


def series_named(words: str, names: list[str]) -> str | None:
    """The one of `names` that is just these words, or else the only one that has them all."""
    wanted = _tokens(words)
    same = [name for name in names if "".join(_tokens(name)) == "".join(wanted)]
    holding = [name for name in names if set(wanted) <= set(_tokens(name)) and not "".join(wanted).isdigit()]
    return next((found[0] for found in (same, holding) if wanted and len(found) == 1), None)


def subject_of_error(name: str, names: list[str]) -> str | None:
    """What is left of an error's name, such as "Trawl" of "seTrawl" or of "TRAWLSE". None if it is no error's."""
    error = "|".join(_ROLE_WORDS[role] for role in SPREADS)
    if hinted_role(name) in SPREADS:
        if spicts := re.fullmatch(r"(?i)stdevfac([CIE]\d*)", name):
            return f"obs{spicts[1]}" if f"obs{spicts[1]}" in names else ""
        return re.sub(rf"\b({error}|of|pct|percent)\b", "", " ".join(_tokens(name))).strip()
    joined = "".join(_tokens(name))
    others = {"".join(_tokens(other)): other for other in names if other != name}
    glued = (other for plain, other in others.items() if re.fullmatch(f"(se|sd|cv){plain}|{plain}(se|sd|cv)", joined))
    return next(glued, None)


def names_part(name: str) -> bool:
    """A gear, a sector or a season, whose catch is a part of the whole."""
    return _has(_PARTS, name) or bool(re.fullmatch(r"(?i)[qsft]\d\d?", name))


def names_stock(name: str) -> bool:
    """By a Latin name, an ICES code or a common fish."""
    latin = re.fullmatch(r"[A-Z][a-z]+(us|a|is|es|um|on|ops|ax|er)[ ._][a-z]+(us|a|is|i|ae|um|es|ans|ens|or)", name)
    return bool(latin or re.match(r"[a-z]{3}\.\d\d\.", name) or _has(_FISHES, name))


def names_percent(name: str) -> bool:
    return bool(re.search(r"(?i)%|percent|pct", name))


@lru_cache(maxsize=_REMEMBERED)
def labels(name: str, *kinds: str) -> bool:
    """Whether it heads a column of labels of one of these kinds, as "Fleet ID" does."""
    return any(_is_only(_KINDS[kind], _LABEL_FILLER, name) for kind in kinds)
