"""A page as a Word document or an Excel workbook. Their libraries are loaded only when one is wanted."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bsp_cli.present.pages.page import Page

PAPERS = ("docx", "xlsx")


def paper_of(page: Page, kind: str) -> bytes:
    if kind == "docx":
        from bsp_cli.present.papers.word import document_of

        return document_of(page)
    from bsp_cli.present.papers.workbook import workbook_of

    return workbook_of(page)
