"""Warnings that say something of the stock, which only a sample that has converged can do."""

from collections.abc import Iterable

# Each such warning holds one of these. Stored results hold them too, so reword none.
TWO_ANSWERS = "The data allow two separate answers"
ON_KNIFE_EDGE = "is on a knife-edge"
LEANS = "The posterior leans on"
DIE_OUT = "of the projected stocks die out"
ABOVE_K = "The fit puts the stock well above K"
_ALL = TWO_ANSWERS, ON_KNIFE_EDGE, LEANS, DIE_OUT, ABOVE_K


def without_findings(warnings: Iterable[str]) -> list[str]:
    return [one for one in warnings if not any(words in one for words in _ALL)]
