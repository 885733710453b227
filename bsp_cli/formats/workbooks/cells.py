"""A cell's value as text."""

import math
import re

# It starts with no letter, so that a column of these is not taken for remarks.
UNCALCULATED = "=a formula never calculated"
ERROR = "#VALUE!"


def words_text(words: str) -> str:
    return " ".join(words.split())


def error_text(shown: str) -> str:
    """Excel's own name for it, if that is what is shown. "Err:502" would pass for a remark, and "#NV" for a comment."""
    return shown if re.fullmatch(r"#N/A|#[A-Z/0_]+[!?]", shown) else ERROR


def number_text(number: float) -> str:
    if not math.isfinite(number):
        return "#NUM!"
    text = repr(number).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # Never taken for a thousand.


def date_text(days: float, from_1904: bool) -> str:
    """YYYY-MM-DD, from Excel's count of days. Less than one day is a time."""
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel  # Slow to import, and seldom needed.

    try:
        return from_excel(days, MAC_EPOCH if from_1904 else WINDOWS_EPOCH).isoformat().partition("T")[0]
    except (OverflowError, ValueError):
        return ERROR
