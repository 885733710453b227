"""What went into the run, so that a reader can check it and repeat it."""

from collections.abc import Sequence
from typing import Any

from bsp_cli import __version__
from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.policy_names import plain_name, policy_words
from bsp_cli.formats.run import Run
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.present import forms, wording
from bsp_cli.present.table import Column, Table
from bsp_cli.present.tables.laplace import series_tables

_EXACT, _MOST_COLUMNS = forms.fixed(",.12g"), 10


def data_tables(run: Run) -> list[Table]:
    """As many as fit a printed page. Each has only its own series' years, and keeps a series with its CVs."""
    model = run.assessment
    each: list[dict[Column, dict[int, float]]] = [{Column("Catch", _EXACT): model.known_catches}]
    for index in model.indices:
        name = f"Series {index.name}" if index.name.isdigit() else index.name
        each.append({Column(name, _EXACT): dict(zip(index.years, index.values, strict=True))})
        if model.weighting.uses_cv:
            each[-1][Column(f"CV of {index.name}", forms.fixed(".6g"))] = dict(zip(index.years, index.cvs, strict=True))
    tables, most = list[Table](), _MOST_COLUMNS // len(each[-1])
    for first in range(0, len(each), most):
        columns, series = zip(*(pair for one in each[first : first + most] for pair in one.items()), strict=True)
        rows = [[year, *(one.get(year, "") for one in series)] for year in sorted(set().union(*series))]
        caption = "The data, as they were read" + " (continued)" * bool(first)
        tables.append(Table(caption, [Column("Year", forms.YEAR), *columns], rows))
    return tables


def _of_words(caption: str, headings: list[str], rows: Sequence[Sequence[Any]], note: str = "") -> Table:
    return Table(caption, list(map(Column, headings)), rows, note)


def provenance(run: Run, *of_sample: Sequence[Any]) -> Table:
    files = ", ".join(dict.fromkeys(source.name for source in run.sources)) or "none"
    rows = [["Run", run.label], ["Files read", files], *of_sample, ["Reported by", f"bsp version {__version__}"]]
    return _of_words("Files, version and seed" if of_sample else "Files and version", ["", ""], rows)


def _provenance_of_sample(analysis: Analysis) -> Table:
    seed, method = analysis.fit.seed, analysis.verdict.method
    no_seed = "none: a grid needs none" if method == "grid" else "not known: the seed file is not bsp's"
    sampler = ["Sampled by", f"bsp {method}, version {analysis.version}"]
    return provenance(analysis.run, sampler, ["Seed", no_seed if seed is None else seed])


def inputs_blocks(analysis: Analysis) -> list[str | Table]:
    run, model = analysis.run, analysis.run.assessment
    policies = [
        [number, plain_name(policy, run.units), policy_words(policy)]
        for number, policy in enumerate(run.projections.policies, 1)
    ]
    of_policies = [_of_words("Policies", ["Number", "Name", "Rule"], policies)] if policies else []
    if isinstance(model, SpictAssessment):  # Its assumptions list the rest.
        return [_provenance_of_sample(analysis), *of_policies, *series_tables(model)]
    series = [[number, *row] for number, row in enumerate(wording.index_rows(model), 1)]
    notes = " ".join(note.strip() for note in wording.parameter_notes(model))
    return [
        _provenance_of_sample(analysis),
        " ".join([*wording.model_sentences(run), *wording.likelihood_sentences(model)]),
        *([_of_words("Series", ["Number", "Name", "Size", "Fitted to", "Years"], series)] if series else []),
        _of_words("Parameters", ["Parameter", "Range", "Prior"], wording.parameter_rows(run), notes),
        *of_policies,
        *data_tables(run),
    ]
