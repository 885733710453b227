"""What went into the run, so that a reader can check it and repeat it."""

from bsp_cli import __version__
from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.policy_names import plain_name, policy_words
from bsp_cli.formats.run import Run
from bsp_cli.present import forms, wording
from bsp_cli.present.table import Column, Table


def data_tables(run: Run) -> list[Table]:
    model = run.assessment
    columns = [("Catch", model.known_catches)]
    for index in model.indices:
        name = f"Series {index.name}" if index.name.isdigit() else index.name
        columns.append((name, dict(zip(index.years, index.values, strict=True))))
        if model.weighting.uses_cv:
            columns.append((f"CV of {index.name}", dict(zip(index.years, index.cvs, strict=True))))
    years = sorted({year for _, values in columns for year in values})
    rows = [[str(year), *(values.get(year, "") for _, values in columns)] for year in years]
    exact = (Column(name, forms.fixed(",.12g")) for name, _ in columns)
    return Table("The data, as they were read", [Column("Year"), *exact], rows).split(10)


def _of_words(caption: str, headings: list[str], rows: list[list[str]], note: str = "") -> Table:
    return Table(caption, list(map(Column, headings)), rows, note)


def provenance(analysis: Analysis) -> Table:
    run, seed = analysis.run, analysis.fit.seed
    no_seed = (
        "none: a grid needs none" if analysis.verdict.method == "grid" else "not known: the seed file is not bsp's"
    )
    rows = [
        ["Run", run.label],
        ["Files read", ", ".join(dict.fromkeys(source.name for source in run.sources)) or "none"],
        ["Sampled by", f"bsp {analysis.verdict.method}, version {analysis.version}"],
        ["Seed", no_seed if seed is None else str(seed)],
        ["Reported by", f"bsp version {__version__}"],
    ]
    return _of_words("Files, version and seed", ["", ""], rows)


def inputs_blocks(analysis: Analysis) -> list[str | Table]:
    run, model = analysis.run, analysis.run.assessment
    series = [[str(number), *row] for number, row in enumerate(wording.index_rows(model), 1)]
    policies = [
        [str(number), plain_name(policy, run.units), policy_words(policy)]
        for number, policy in enumerate(run.projections.policies, 1)
    ]
    notes = " ".join(note.strip() for note in wording.parameter_notes(model))
    return [
        provenance(analysis),
        " ".join([*wording.model_sentences(run), *wording.likelihood_sentences(model)]),
        *([_of_words("Series", ["Number", "Name", "Size", "Fitted to", "Years"], series)] if series else []),
        _of_words("Parameters", ["Parameter", "Range", "Prior"], wording.parameter_rows(run), notes),
        *([_of_words("Policies", ["Number", "Name", "Rule"], policies)] if policies else []),
        *data_tables(run),
    ]
