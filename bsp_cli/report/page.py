"""The sections as one HTML file, which needs nothing beside it."""

import base64
import re

import jinja2

from bsp_cli.files.hist_files import marks_of
from bsp_cli.report.diagnosis_blocks import diagnosis_warnings
from bsp_cli.report.evidence import ReportContent
from bsp_cli.report.parts import Section, charts_of
from bsp_cli.report.stock_status import status_sentences

# Messages put commands between backticks. Any other backtick may be the user's own, and stays.
_COMMAND = re.compile(r"`((?:bsp|sir) [^`]*)`")


def page(content: ReportContent, sections: list[Section], files: dict[str, bytes]) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bsp_cli.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["split_at_commands"] = _COMMAND.split
    run, charts = content.run, charts_of(sections)
    text = environment.get_template("page.html").render(
        title=run.title or f"Run {run.outputs.label}",
        label=run.outputs.label,
        status=status_sentences(content),
        verdict=content.verdict,
        marks=marks_of(content.verdict),
        warnings=[*content.verdict.warnings, *content.notes, *diagnosis_warnings(content)],
        sections=sections,
        numbers={chart.name: number for number, chart in enumerate(charts, 1)},
        pictures={chart.name: base64.b64encode(files[f"{chart.name}.png"]).decode() for chart in charts},
        folder=run.outputs("report_figure").name,
    )
    return text.encode(errors="replace")
