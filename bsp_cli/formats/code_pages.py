"""Text that is not Unicode, as Excel and older Notepads save it: in the code page of the computer's language."""

import locale
import os
import re
from contextlib import suppress

_LANGUAGES = {
    "cp932": "ja",
    "cp950": "zh_TW zh_HK zh_MO",
    "gbk": "zh",
    "cp949": "ko",
    "cp874": "th",
    "cp1250": "cs hr hu pl ro sk sl sq",
    "cp1251": "be bg kk mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp1258": "vi",
}
_DOUBLE_BYTE = ["cp932", "gbk", "cp950", "cp949"]

# Western text has an accent here and there. Other scripts have three such bytes in a row, or two that are in no
# word, or a letter straight after a sign that no word starts with.
_OTHER_SCRIPT = re.compile(
    rb"[\x80-\xff](?:[\x80-\xff]{2}|(?<![A-Za-z].)[\x80-\xff](?![A-Za-z])"
    rb"|(?<=[\x81-\x84\x86-\x90\x94\x98-\x9f\xa2-\xaa\xac-\xaf\xb6-\xbe])[@-~])"
)
# Names of the year's column. Misread, they would turn the header into a title.
_WESTERN_YEAR = re.compile(rb"(?<![a-z\x80-\xff])(a[\xf1\xd1]o|ann[\xe9\xc9]e)(?![a-z\x80-\xff])")
# Control codes and private characters, which only the wrong code page gives.
_UNASSIGNED = re.compile("[\x80-\x9f\ue000-\uf8ff]")


def _own_pages() -> list[str]:
    """Windows names its code page, even in Python's UTF-8 mode. A UTF-8 locale elsewhere names only the language."""
    settings = (os.environ.get(name, "") for name in ("LC_ALL", "LC_CTYPE", "LANG"))
    found = next(filter(None, (re.match("([a-z]{2})_[A-Z]{2}", setting) for setting in settings)), None)
    spoken = {found[0], found[1]} if found else set()
    pages = [locale.getencoding(), *(page for page, names in _LANGUAGES.items() if spoken.intersection(names.split()))]
    return [page for page in pages if not re.fullmatch("cp1252|iso.?8859.15?|latin.?1", page, re.I)]


def _likely_pages(data: bytes) -> list[str]:
    """Those to try before the Western one, in which a colleague's file may be on any computer."""
    if _WESTERN_YEAR.search(data[:100_000].lower()):
        return []
    if _OTHER_SCRIPT.search(data.replace(b"\xa0", b" ")):
        # Even the wrong one of these keeps a character's two bytes together. Alone, one may be a quote or a space.
        return _own_pages() + _DOUBLE_BYTE
    return [page for page in _own_pages() if _decoded(b"\xe9", page) == "é"]  # Those of other Latin alphabets.


def _decoded(data: bytes, page: str) -> str | None:
    with suppress(UnicodeDecodeError, LookupError):
        text = data.decode(page)
        return None if _UNASSIGNED.search(text) else text
    return None


def from_code_page(data: bytes) -> str:
    texts = (_decoded(data, page) for page in [*_likely_pages(data), "cp1252"])
    return next(filter(None, texts), None) or data.decode("latin-1")
