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
_ENOUGH_BYTES = 200_000

_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
# Read as Western, other scripts give signs that no one types, or long runs with no plain letter.
_NEVER_WESTERN = re.compile(rb"[\x81-\x83\x88\x8b\x8d\x8f\x90\x98\x9b\x9d\xa4\xa6\xa8\xac\xaf\xb8]|[\x80-\xff]{5}")
_WESTERN = re.compile(
    rb"""(?x) .$ | [A-Za-z] | .*[A-Za-z]{2}  # A sign alone, or among plain letters.
    | [\xb0\xb1\xb5\xb7\xba\xc0-\xff]{1,3}[A-Za-z]  # A short word or a unit.
    | [\x84\x91\x93\xab].+[\x92-\x94\xbb]$  # Something in quotes.
    """
)
# A dash, a quote or a Slavic letter before a plain letter is also one Japanese character.
_EITHER = re.compile(rb"[\x85\x8a\x8c\x8e\x91-\x93\x95-\x97\x9a\x9c\x9e\xa1\xa7\xa9\xab\xbf][A-Za-z]")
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


def _votes(data: bytes) -> tuple[int, int, int]:
    """How many of the words that are not ASCII look Western, could be either, and look like another script."""
    western = either = other = 0
    for word in set(_WORD.findall(data.replace(b"\xa0", b" "))):
        if _WESTERN.match(word) and not _NEVER_WESTERN.search(word):
            western += 1
        elif _EITHER.fullmatch(word):
            either += 1
        else:
            other += 1
    return western, either, other


def _likely_pages(data: bytes) -> list[str]:
    """Those to try before the Western one, in which a colleague's file may be on any computer."""
    start = max(len(data) - len(data.lstrip(bytes(range(128)))) - 100, 0)
    sample = data[start : start + _ENOUGH_BYTES]
    if _WESTERN_YEAR.search(sample.lower()):
        return []
    western, either, other = _votes(sample)
    if other + either >= max(western, 1):
        # Even the wrong one of these keeps a character's two bytes together. Alone, one may be a quote or a space.
        return _own_pages() + (_DOUBLE_BYTE if other > western else [])
    return [page for page in _own_pages() if _decoded(b"\xe9", page) == "é"]  # Those of other Latin alphabets.


def _decoded(data: bytes, page: str) -> str | None:
    with suppress(UnicodeDecodeError, LookupError):
        text = data.decode(page)
        return None if _UNASSIGNED.search(text) else text
    return None


def from_code_page(data: bytes) -> str:
    texts = (_decoded(data, page) for page in [*_likely_pages(data), "cp1252"])
    return next(filter(None, texts), None) or data.decode("latin-1")
