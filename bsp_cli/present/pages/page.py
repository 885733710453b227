"""A page of sections, as one HTML file that needs nothing beside it."""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import jinja2

from bsp_cli.analysis.checked import Checked
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.findings import Check
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.present.charts.chart import Chart, Item, biomass_times, files_of
from bsp_cli.present.charts.sparkline import Sparkline
from bsp_cli.present.methods import methods_and_references
from bsp_cli.present.table import Table
from bsp_cli.present.tables.diagnosis import check_anchor

# Messages put commands between backticks. Any other backtick may be the user's own, and stays.
COMMAND = re.compile(r"`((?:bsp|sir) [^`]*)`")


class Card(NamedTuple):
    """One stock among many. `command` is to be typed as it stands."""

    anchor: str
    title: str
    lines: Sequence[str]
    warnings: Sequence[str]
    sparklines: Sequence[Sparkline]
    command: str


Block = str | Table | Chart | Card


class PageSection(NamedTuple):
    """A section. Those that `lead` come before the assumptions. On a screen, one with a `fold` shows only that text."""

    title: str
    blocks: Sequence[Block]
    leads: bool = False
    fold: str = ""


class Heading(NamedTuple):
    """What stands above the sections: the main finding, then paragraphs that qualify it, then the warnings.

    `checked` says whether the model's fit was checked, and `failures` name each check that it failed, by its anchor.
    """

    title: str
    label: str
    verdict: Verdict
    lead: Sequence[str]
    assumptions: Sequence[str]
    kind: str = "Bayesian surplus production assessment"
    checked: str = ""
    failures: Mapping[str, str] = {}

    def with_checks(self, analysis: Checked, shown: Sequence[Check]) -> "Heading":
        """`shown` are those in the page's own table. Links to them take the place of their warning."""
        counts = Counter(check.result for check in analysis.checklist)
        checked = (
            f"The assessment's fit was checked: of {counts.total()} checks, {counts['pass']} pass, {counts['warn']} "
            f"warn and {counts['fail']} fail."
        )
        if not isinstance(analysis.diagnosis, str) and analysis.diagnosis.skipped:
            checked += f" These parts were not run: {', '.join(analysis.diagnosis.skipped)}."
        return self._replace(
            verdict=replace(
                self.verdict, warnings=[one for one in self.verdict.warnings if one not in analysis.check_warnings]
            ),
            checked=analysis.diagnosis if isinstance(analysis.diagnosis, str) else checked,
            failures={check_anchor(shown, check): check.name for check in shown if check.result == "fail"},
        )


class Page(NamedTuple):
    """The HTML, the files of its figures by their names, and what it was made from."""

    html: bytes
    figures: dict[str, bytes]
    heading: Heading
    sections: Sequence[PageSection]


def with_methods(analysis: StockAnalysis | LaplaceAnalysis, sections: Sequence[PageSection]) -> list[PageSection]:
    """They go before the evidence, and their references last."""
    (methods, references), leading = methods_and_references(analysis), sum(section.leads for section in sections)
    return [
        *sections[:leading],
        PageSection("Methods", [methods]),
        *sections[leading:],
        PageSection("References", references),
    ]


def blocks_of(sections: Sequence[PageSection], kind: type[Item]) -> list[Item]:
    return [block for section in sections for block in section.blocks if isinstance(block, kind)]


def rendered(heading: Heading, sections: list[PageSection], watcher: Watcher, folder: str) -> Page:
    """The page. `folder` is where the figures' files will be saved, if they will."""
    charts, files = blocks_of(sections, Chart), dict[str, bytes]()
    with watcher.bar("Drawing", len(charts)) as advance:
        for done, chart in enumerate(charts, 1):
            files |= files_of(chart, heading.verdict, ("png", "pdf") if folder else ("png",))
            advance(done)
    files["biomass_times.txt"] = biomass_times(charts)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bsp_cli.present.pages", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sorts = any(table.sortable for table in blocks_of(sections, Table))
    script = environment.get_template("sorting.js").render() if sorts else ""
    environment.filters["split_at_commands"] = COMMAND.split
    text = environment.get_template("page.html").render(
        title=heading.title or f"Run {heading.label}",
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        heading=heading,
        marks=marks_of(heading.verdict),
        sections=sections,
        numbers={chart.name: number for number, chart in enumerate(charts, 1)},
        pictures={chart.name: base64.b64encode(files[f"{chart.name}.png"]).decode() for chart in charts},
        folder=folder,
    )
    return Page(text.encode(errors="replace"), files, heading, sections)
