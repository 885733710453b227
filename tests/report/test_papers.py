"""The Word document and the workbook hold what the page does."""

import re
import shutil
import subprocess
from collections import Counter

import docx
import openpyxl
import pytest
from reading import Page, hake
from support import new_directory

import bsp_cli

TITLE, SERIES = '=HYPERLINK("x") <b>&amp; merlu\uffff', "=1+1 <i>"
PROJECTIONS = 'quotas = [250_000, 300_000]\nhorizons = [3]\nadvice = { rule = "ices" }\nyears_at_Fcur = 1'
pytestmark = pytest.mark.xdist_group("papers")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("papers") / "bsp")
    inputs = hake(bsp, projections=PROJECTIONS)
    bsp.replace(inputs, '"Hake"', '"' + TITLE.replace('"', '\\"') + '"')
    bsp.replace(inputs, 'column = "cpue"', f'column = "cpue"\nname = "{SERIES}"')
    bsp("genran", "--count", 100_000), bsp("run", inputs), bsp("diagnose", inputs, "--only", "retrospective")
    bsp("report", inputs, "--docx", "--xlsx")
    return bsp


def whole_text(element):
    """With that of its fields."""
    return "".join(element._element.xpath(".//w:t/text()"))


def captions(document, kind):
    found = (whole_text(one) for one in document.paragraphs if one.style.name == "Caption")
    return [text for text in found if text.startswith(kind)]


def test_the_document_has_the_pages_tables_under_the_same_numbers(written):
    page, document = Page(written, "h"), docx.Document(written / "output/reporth.docx")
    numbered = [f"Table {number}. {caption}" for number, caption in enumerate(page.tables, 1)]
    assert captions(document, "Table") == numbered
    for (caption, rows), table in zip(page.tables.items(), document.tables, strict=True):
        if "what passes" not in caption:  # Those are only named.
            assert [[cell.text for cell in row.cells] for row in table.rows] == rows, caption


def test_every_figure_is_numbered_and_fits_the_page(written):
    document = docx.Document(written / "output/reporth.docx")
    section, count = document.sections[0], len(list((written / "output/figuresh").glob("*.png")))
    assert [text.partition(".")[0] for text in captions(document, "Figure")] == [
        f"Figure {k + 1}" for k in range(count)
    ]
    assert len(document.inline_shapes) == count
    for shape in document.inline_shapes:
        assert shape.width <= section.page_width - section.left_margin - section.right_margin
        assert shape.height <= section.page_height - section.top_margin - section.bottom_margin


def test_the_methods_are_the_runs_own_and_cite_what_is_listed(written):
    paragraphs = [one.text for one in docx.Document(written / "output/reporth.docx").paragraphs]
    methods = next(text for text in paragraphs if text.startswith("The stock was assessed"))
    assert all(words in methods for words in ("Schaefer", "1964", SERIES, "5 peels", "2,000,000"))
    assert "process error" not in methods
    cited = re.findall(r"\((\w+)[^()]* (\d{4})\)", methods.replace(SERIES + " (", ""))
    assert len(cited) > 2 and all(any(re.match(rf"{a},.*\({b}\)", text) for text in paragraphs) for a, b in cited)


def test_the_workbook_has_every_table_as_numbers(written):
    page, book = Page(written, "h"), openpyxl.load_workbook(written / "output/reporth.xlsx")
    sheets = dict(zip(page.tables, book.worksheets[1:], strict=True))
    assert [sheet["A1"].value for sheet in sheets.values()] == [f"Table {k}. {x}" for k, x in enumerate(page.tables, 1)]
    cells = [cell for sheet in book for row in sheet.iter_rows(min_row=3) for cell in row]
    assert [one.value for one in cells if isinstance(one.value, str) and re.fullmatch(r"[\d,.%]+", one.value)] == []
    numbers = [one.value for one in cells if isinstance(one.value, float | int)]
    summary = written.summary("h")
    for value in (*(summary["posterior"]["MSY"][k] for k in ("q2.5", "median")), summary["status"]["P(Bcur<Bmsy)"]):
        assert pytest.approx(value, rel=1e-9) in numbers


def test_users_text_stays_text(written):
    document, book = (
        docx.Document(written / "output/reporth.docx"),
        openpyxl.load_workbook(written / "output/reporth.xlsx"),
    )
    assert document.paragraphs[0].text.strip() == TITLE[:-1] and book.active["A1"].value.startswith(TITLE[:-1])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert SERIES in [cell.value for cell in cells] and "f" not in {cell.data_type for cell in cells}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice") or not shutil.which("pdftotext"), reason="LibreOffice is not installed")
def test_libreoffice_opens_the_document_and_breaks_no_word_of_a_table(written, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", written / "output/reporth.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.run(["pdftotext", "reporth.pdf", "-"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert f"Table {len(tables := Page(written, 'h').tables)}." in text
    cells = " ".join(cell for name, rows in tables.items() if "what passes" not in name for row in rows for cell in row)
    wanted, found = (Counter(re.findall(r"(?<!\S)[\w.,%]{1,20}(?!\S)", one)) for one in (cells, text))
    assert not wanted - found


def test_a_document_that_was_edited_is_set_aside(written, tmp_path, monkeypatch):
    bsp = written.copy(tmp_path / "bsp")
    monkeypatch.setattr("bsp_cli.present.charts.chart.pictures", lambda draw, kinds: dict.fromkeys(kinds, b""))
    (bsp / "output/reporth.docx").unlink()
    bsp.write("output/reporth.xlsx", b"my own work")
    bsp("report", "data/h.toml", "--xlsx")
    assert [path.read_bytes() for path in bsp.root.glob("set_aside/*/**/reporth.xlsx")] == [b"my own work"]
    assert openpyxl.load_workbook(bsp / "output/reporth.xlsx").sheetnames[0] == "Contents"


def test_a_later_report_keeps_a_paper_up_to_date_unless_it_was_deleted(written, tmp_path, undrawn):
    bsp = written.copy(tmp_path / "bsp")
    (bsp / "output/reporth.docx").unlink()
    bsp.replace("data/h.toml", "HYPERLINK", "Renamed")
    bsp("report", "data/h.toml")
    assert "Renamed" in str(list(openpyxl.load_workbook(bsp / "output/reporth.xlsx")["Contents"].values))
    assert not (bsp / "output/reporth.docx").exists() and not (bsp / "set_aside").exists()


def test_an_ensemble_has_them_too_and_python_likewise(written, tmp_path, undrawn):
    bsp = written.copy(tmp_path / "bsp")
    bsp(
        "run",
        bsp.write("data/fox.toml", (bsp / "data/h.toml").read_text().replace("[model]", '[model]\ncurve = "fox"')),
    )
    bsp("ensemble", "data/h.toml", "data/fox.toml", "--label", "e", "--xlsx")
    pooled = bsp_cli.ensemble([bsp_cli.fit(bsp / f"data/{label}.toml") for label in ("h", "fox")])
    pooled.report(tmp_path / "e.xlsx")
    for path in (bsp / "output/ensemble_e.xlsx", tmp_path / "e.xlsx"):
        cells = [cell.value for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
        assert "fox" in cells and pytest.approx(pooled.summary.loc["MSY", "median"]) in cells


def test_an_unconverged_sample_is_marked_on_every_sheet(bsp, undrawn):
    bsp("run", inputs := hake(bsp), "--draws", 500, status=3)
    bsp("report", inputs, "--xlsx", status=3)
    assert all("NOT CONVERGED" in sheet["A1"].value for sheet in openpyxl.load_workbook(bsp / "output/reporth.xlsx"))
