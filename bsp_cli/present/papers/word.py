"""A page as a Word document, on A4 with margins of 20 mm."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from PIL import Image

from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.present.charts.chart import Chart
from bsp_cli.present.pages.page import COMMAND, Heading, Page
from bsp_cli.present.papers.text import storable
from bsp_cli.present.papers.widths import FONT, POINTS, column_widths, fitting
from bsp_cli.present.table import Cell, Column, Table

_FIGURE_WIDTH, _TALLEST = 155, 200  # In mm.
_KEPT_WHOLE = 30
_ALARM = RGBColor(0xB0, 0x00, 0x20)
# As on the page.
_FILLS = {"p50": "E3F2EA", "p60": "BFE3D0", "p70": "8CCBB0", "p80": "52AB8C", "p90": "3C9A78", "pass": "D9F0E6"}
_FILLS |= {"warn": "FFE9A8", "fail": "F4B6BE"}


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
    element.extend(children)
    return element


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    """Word works it out again when tables or figures are moved."""
    (run := paragraph.add_run(shown))._r.addnext(field := _element("fldSimple", instr=instruction))
    field.append(run._r)


def _style(document: Any, name: str, size: float, after: float, bold: bool = False, before: float = 0) -> Any:
    style = document.styles[name] if name in document.styles else document.styles.add_style(name, 1)
    style.font.name, style.font.size, style.font.bold, style.font.color.rgb = (
        FONT,
        Pt(size),
        bold,
        RGBColor(0, 0, 0),
    )
    fonts = style.element.rPr.rFonts
    for theme in [name for name in fonts.attrib if name.lower().endswith("theme")]:  # It would override the name.
        del fonts.attrib[theme]
    form = style.paragraph_format
    form.space_before, form.space_after, form.line_spacing = Pt(before), Pt(after), 1.0
    return style


def _blank_document(heading: Heading) -> Any:
    document = docx.Document()
    section, properties = document.sections[0], document.core_properties
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    properties.title, properties.author, properties.comments = storable(heading.title)[:255], "", ""
    for name, *look in [
        ("Normal", 10, 6),
        ("Title", 20, 6, True),
        ("Heading 1", 14, 6, True, 16),
        ("Note", 8, 10, False, 3),
    ]:
        _style(document, name, *look)  # type: ignore[arg-type]
    _style(document, "Caption", 9, 4, before=6)
    _style(document, "Table words", POINTS, 1, before=1)
    _style(document, "Table numbers", POINTS, 1, before=1).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    (footer,), (header,) = section.footer.paragraphs, section.header.paragraphs
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")
    header.add_run("; ".join(marks_of(heading.verdict))).font.color.rgb = _ALARM
    return document


class _Writer:
    def __init__(self, page: Page) -> None:
        self._page, self.document, self._counts = page, _blank_document(page.heading), {"Table": 0, "Figure": 0}
        self._style_ids = {
            words: self.document.styles[f"Table {'words' if words else 'numbers'}"].style_id for words in (True, False)
        }

    def text(self, text: str, style: str | None = None, lead: str = "") -> Any:
        paragraph = self.document.add_paragraph(style=style)
        if lead:
            paragraph.add_run(f"{storable(lead)} ").bold = True
        for place, piece in enumerate(COMMAND.split(storable(text))):
            paragraph.add_run(piece).font.name = "Consolas" if place % 2 else None
        return paragraph

    def _caption(self, kind: str, text: str, is_new: bool = True) -> Any:
        """Tables and figures have the page's numbers."""
        self._counts[kind] += is_new
        (paragraph := self.document.add_paragraph(style="Caption")).add_run(f"{kind} ")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC" + " \\c" * (not is_new), str(self._counts[kind]))
        paragraph.add_run(storable(f". {text}"))
        return paragraph

    def figure(self, chart: Chart) -> None:
        picture = self._page.figures[f"{chart.name}.png"]
        width, height = Image.open(io.BytesIO(picture)).size
        paragraph = self.document.add_paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        shape = paragraph.add_run().add_picture(io.BytesIO(picture), Mm(min(_FIGURE_WIDTH, _TALLEST * width / height)))
        shape._inline.docPr.set("descr", chart.title)
        self._caption("Figure", f"{chart.title}. {chart.caption}").paragraph_format.keep_together = True

    def _row(self, cells: Sequence[Cell], table: Table, widths: Sequence[float], is_heading: bool, kept: bool) -> Any:
        """Built directly, since python-docx takes seconds over a long table. One that is `kept` stays with the next."""
        row = _element("tr", _element("trPr", _element("cantSplit"), *[_element("tblHeader")] * is_heading))
        for cell, column, width in zip(cells, table.columns, widths, strict=True):
            look = [_element("tcW", w=str(Mm(width).twips), type="dxa")]
            if fill := "EEEEEE" if is_heading else _FILLS.get(cell.style):
                look.append(_element("shd", val="clear", color="auto", fill=fill))
            form = _element(
                "pPr", _element("pStyle", val=self._style_ids[column.form.is_words]), *[_element("keepNext")] * kept
            )
            run = _element("r", *[_element("rPr", _element("b"))] * is_heading)
            run.text = storable(cell.value)
            row.append(_element("tc", _element("tcPr", *look), _element("p", form, run)))
        return row

    def _table(self, table: Table, is_new: bool) -> None:
        self._caption("Table", table.caption, is_new).paragraph_format.keep_with_next = True
        cells, widths = table.written(on_page=True), column_widths(table)
        made = self.document.add_table(0, len(widths))
        made.autofit, lines = False, {"val": "single", "sz": "4", "color": "BBBBBB"}
        margins = (_element(side, w="70", type="dxa") for side in ("left", "right"))
        (layout := made._tbl.tblPr.find(qn("w:tblLayout"))).addnext(_element("tblCellMar", *margins))
        layout.addprevious(_element("tblBorders", *(_element(side, **lines) for side in ("top", "bottom", "insideH"))))
        for column, width in zip(made.columns, widths, strict=True):
            column.width = Mm(width)
        if any(headings := table.headings(on_page=True)):
            made._tbl.append(self._row(list(map(Cell, headings)), table, widths, True, True))
        for place, row in enumerate(cells, 1):
            is_kept = bool(table.note) if place == len(cells) else len(cells) <= _KEPT_WHOLE
            made._tbl.append(self._row(row, table, widths, False, is_kept))
        self.text(table.note, "Note")

    def table(self, table: Table) -> None:
        if table.fold:  # Paper cannot be unfolded, so it gets only the names.
            names = "; ".join(row[0].value for row in table.only("check").written(on_page=True))
            table = Table(table.caption, [Column("")], [[f"{names}."]])
        for place, part in enumerate(fitting(table)):
            self._table(part, not place)


def _write_heading(writer: _Writer, heading: Heading) -> None:
    writer.text(heading.title or f"Run {heading.label}", "Title")
    writer.text(f"{heading.kind}, run {heading.label}", "Note")
    if not heading.verdict.converged:
        writer.text("", lead=heading.verdict.failure).runs[0].font.color.rgb = _ALARM
    writer.text("", lead=heading.lead[0])
    failures = f" It fails: {'; '.join(heading.failures.values())}." * bool(heading.failures)
    for paragraph in filter(None, [*heading.lead[1:], heading.checked + failures]):
        writer.text(paragraph)
    for warning in heading.verdict.warnings:
        writer.text(warning, lead="Warning.")


def document_of(page: Page) -> bytes:
    writer, assumed = _Writer(page), page.heading.assumptions
    _write_heading(writer, page.heading)
    for section in page.sections:
        if assumed and not section.leads:
            writer.text("What is assumed", "Heading 1")
            for assumption in assumed:
                writer.text(assumption, "List Bullet")
            assumed = ()
        writer.text(section.title, "Heading 1")
        for place, block in enumerate(section.blocks):
            if isinstance(block, str):
                writer.text(block).paragraph_format.keep_with_next = not place and len(section.blocks) > 1
            elif isinstance(block, Chart):
                writer.figure(block)
            elif isinstance(block, Table):
                writer.table(block)
    writer.document.save(file := io.BytesIO())
    return file.getvalue()
