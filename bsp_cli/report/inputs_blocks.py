"""What went into the run, so that a reader can check it and repeat it."""

from bsp_cli import __version__
from bsp_cli.formats.policy_names import plain_name, policy_words
from bsp_cli.formats.run import Run
from bsp_cli.report import wording
from bsp_cli.report.content import ReportContent
from bsp_cli.report.parts import Block, Table


def _data(run: Run) -> list[Table]:
    model = run.assessment
    columns = [("Catch", model.known_catches)]
    for index in model.indices:
        name = f"Series {index.name}" if index.name.isdigit() else index.name
        columns.append((name, dict(zip(index.years, index.values, strict=True))))
        if model.weighting.uses_cv:
            columns.append((f"CV of {index.name}", dict(zip(index.years, index.cvs, strict=True))))
    years = sorted({year for _, values in columns for year in values})
    rows = [
        [str(year), *(f"{values[year]:,.12g}" if year in values else "" for _, values in columns)] for year in years
    ]
    return Table("The data, as they were read", ["Year", *(name for name, _ in columns)], rows).split(10)


def _provenance(content: ReportContent) -> Table:
    run, seed = content.run, content.fit.seed
    no_seed = "none: a grid needs none" if content.verdict.method == "grid" else "not known: the seed file is not bsp's"
    rows = [
        ["Run", run.label],
        ["Files read", ", ".join(dict.fromkeys(source.name for source in run.sources)) or "none"],
        ["Sampled by", f"bsp {content.verdict.method}, version {content.version}"],
        ["Seed", no_seed if seed is None else str(seed)],
        ["Reported by", f"bsp version {__version__}"],
    ]
    return Table("Files, version and seed", [], rows, left=2)


def inputs_blocks(content: ReportContent) -> list[Block]:
    run, model = content.run, content.run.assessment
    series = [[str(number), *row] for number, row in enumerate(wording.index_rows(model), 1)]
    policies = [
        [str(number), plain_name(policy, run.units), policy_words(policy)]
        for number, policy in enumerate(run.projections.policies, 1)
    ]
    notes = " ".join(note.strip() for note in wording.parameter_notes(model))
    return [
        _provenance(content),
        " ".join([*wording.model_sentences(run), *wording.likelihood_sentences(model)]),
        *([Table("Series", ["Number", "Name", "Size", "Fitted to", "Years"], series, left=5)] if series else []),
        Table("Parameters", ["Parameter", "Range", "Prior"], wording.parameter_rows(run), left=3, note=notes),
        *([Table("Policies", ["Number", "Name", "Rule"], policies, left=3)] if policies else []),
        *_data(run),
    ]
