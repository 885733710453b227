"""Notes and sums that people keep to the right of a table."""

from bsp_cli.formats.fields import without_trailing_blanks
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import line_list
from bsp_cli.formats.tables.rows import Row


def without_side_notes(header: Row | None, body: list[Row]) -> tuple[list[Row], list[str]]:
    """Also returns a note of it. A number that touches the table stays, since it may be half of a split one."""
    width = len(header.cells) if header else 0
    beside = [row for row in body if len(row.cells) > width]
    touching = (row.cell(width) for row in beside if not is_missing(row.cell(width)))
    if not (header and beside) or any(row.separator == " " for row in beside):
        return body, []
    if any(cell.lstrip("+-.,")[:1].isdigit() and " " not in cell for cell in touching):
        return body, []
    cut = [
        row._replace(cells=without_trailing_blanks(row.cells[:width]), written=min(row.written, width)) for row in body
    ]
    lines = line_list(row.line for row in beside)
    return [row for row in cut if row.cells], [f"what has no heading, to the right on lines {lines}, is passed over."]
