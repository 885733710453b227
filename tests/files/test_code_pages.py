"""Text that is not Unicode, on computers set to several languages."""

import locale

import pytest

from bsp_cli.formats.text import decode

WESTERN = [
    "Año;Captura",
    "année,cpue\n# Golfe du Lion, été",
    "år;fangst",
    "Ár;Þorskur",
    "year,Šibenik",
    "# manœuvre",
    "year,t/km²,ºC,°N",
    "year,“A”,«B»",
    "# Smith’s survey – revised…",
    "# Produção à vista",
    "1990,1\xa0234",
]
OTHERS = [
    ("cp932", "年,漁獲量,はえ縄"),
    ("cp932", "year,ソ連,表"),  # Each has a backslash for a second byte.
    ("cp932", "year,北"),
    ("cp932", "年,CPUE"),
    ("cp932", "year,ﾏｸﾞﾛ,カツオ"),
    ("cp936", "年份,渔获量"),
    ("cp949", "연도,어획량"),
    ("cp950", "年,漁獲量"),
    ("cp874", "ปี,ผลจับ"),
    ("cp1250", "rok;połów"),
    ("cp1251", "год;улов"),
    ("cp1253", "έτος;αλίευμα"),
    ("cp1254", "yıl;balık"),
]


@pytest.fixture
def computer(monkeypatch):
    def set_to(page, language=""):
        monkeypatch.setattr(locale, "getencoding", lambda: page)
        monkeypatch.setenv("LANG", language)
        for name in ("LC_ALL", "LC_CTYPE"):
            monkeypatch.delenv(name, raising=False)

    return set_to


def read(text, page):
    return decode(f"{text}\r\n1991,2.5".encode(page), "file").removesuffix("\n1991,2.5")


@pytest.mark.parametrize(("page", "text"), OTHERS)
def test_the_computers_own_code_page(computer, page, text):
    computer(page)
    assert (read(text, page), read(text, "utf-8"), read(text, "utf-16")) == (text, text, text)


@pytest.mark.parametrize("page", ["cp1252", "UTF-8", "cp932", "cp936", "cp1251"])
def test_western_text_stays_western(computer, page):
    computer(page)
    assert [read(text, "cp1252") for text in WESTERN] == [text.replace("\xa0", " ") for text in WESTERN]


def test_a_western_year_stays_where_another_latin_alphabet_is_used(computer):
    computer("cp1250")
    assert read("Año;Captura", "cp1252") == "Año;Captura"


def test_a_unicode_computer_goes_by_its_language(computer):
    computer("UTF-8", "ru_RU.UTF-8")
    assert read("год;улов", "cp1251") == "год;улов"


@pytest.mark.parametrize("page", ["cp1252", "UTF-8"])
def test_elsewhere_japanese_is_read_and_other_scripts_keep_their_numbers(computer, page):
    computer(page)
    assert [read(text, "cp932") for text in ("年,漁獲量,はえ縄", "年,CPUE")] == ["年,漁獲量,はえ縄", "年,CPUE"]
    for other, text in OTHERS:
        assert read(text + ",7;8\t9", other).endswith(",7;8\t9")
