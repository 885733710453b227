"""The tutorial's commands and run file, on two workbooks made from the hake data."""

import base64
import re
import shlex

import openpyxl
from PIL import Image
from reading import Page
from support import ROOT, Directory

TEXT = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def save_workbooks(bsp):
    """With the headings and the first rows that the tutorial shows."""
    rows = bsp.rows("data/hake/hake.csv")[1:]
    shown = [[cell.strip() for cell in line.split("|")[1:-1]] for line in TEXT.splitlines() if line.startswith("|")]
    for name, column in (("catch", 1), ("cpue", 2)):
        table = [[int(row[0]), row[column]] for row in rows if row[column]]
        head = shown[shown.index([f"{value:g}" for value in table[0]]) - 2]
        book = openpyxl.Workbook()
        for row in [head, *table]:
            book.active.append(row)
        book.save(bsp / f"data/{name}.xlsx")


def test_the_tutorial_ends_in_a_report(tmp_path):
    bsp, printed = Directory(tmp_path), ""
    for language, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", TEXT):
        if language == "toml":
            save_workbooks(bsp)
            bsp.write("data/mystock.toml", block)
        elif language == "text":
            assert block.strip() in printed
        else:
            for program, *arguments in map(shlex.split, block.splitlines()):
                assert program in ("bsp", "cd")
                if program == "cd":
                    bsp = Directory(bsp / arguments[0])
                else:
                    printed += bsp(*arguments).stdout
    page, folder = Page(bsp, "mystock"), bsp / "output/figuresmystock"
    assert "Checklist" in page.tables and "The largest constant quota" in page.text
    names = [attributes["id"] for tag, attributes in page.tags if tag == "figure"]
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    manual = (ROOT / "docs/report.md").read_text(encoding="utf-8")
    assert len(names) == 14 and all(f"`{path.stem}`" in manual for path in folder.glob("*.csv"))
    for name, source in zip(names, sources, strict=True):
        assert base64.b64decode(source.partition(",")[2]) == (folder / f"{name}.png").read_bytes()
        with Image.open(folder / f"{name}.png") as picture:
            assert picture.width == 2010  # 170 mm at 300 dots an inch.
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF") and (folder / f"{name}.csv").exists()
