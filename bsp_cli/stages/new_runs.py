"""The commands that write a new run file: convert and simulate."""

import math
from dataclasses import replace

from bsp_cli import __version__
from bsp_cli.annual.simulation import extra_names, true_values, with_fishing, with_simulated_indices
from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.runfile.section import did_you_mean, is_year
from bsp_cli.formats.runfile.writer import toml_text
from bsp_cli.formats.writing import comma_separated, exact, strict_json
from bsp_cli.model.checks import parameter_mistakes
from bsp_cli.model.parameters import Parameter
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new


def _decimal_year(year: int, share: float) -> str:
    return f"{year + share:.8f}"


def simulate(
    run: StoredRun, out: str | None, seed: int, given: dict[str, float], fishing: dict[int, float]
) -> list[str]:
    folder, model = run.folder, run.assessment
    known = [*model.names, *extra_names(model)]
    for name, value in given.items():
        if name not in known:
            raise InputError(f"--set {name}: this run has no such parameter. {did_you_mean(name, known)}")
        if problem := next(parameter_mistakes(Parameter(name, value)), None):
            raise InputError(f"--set {problem} Write another value.")
    for year in fishing:
        if not is_year(year):
            raise InputError(f"--fishing {year}: not a year. Write all four digits.")
    stem = folder.locate(out or f"data/simulated_{run.label}").path
    label = stem.name if "simulated" in stem.name.lower() else f"simulated_{stem.name}"
    if problem := label_problem(label):
        raise InputError(f"--out: {problem}")
    truth = true_values(model, given, seed, survive=not fishing)
    model, biomass = with_simulated_indices(with_fishing(model, truth, fishing) if fishing else model, truth, seed)

    title = run.title if "simulated" in run.title.lower() else f"Simulated data, in the pattern of: {run.title}"
    made = replace(run.relabelled(label), title=title, assessment=model)
    catches = zip(model.recorded_years, map(exact, model.catches), strict=True)
    points = [
        [
            number,
            _decimal_year(year, share) if index.times else year,
            f"{value:.6e}",
            1 if math.isnan(cv) else exact(cv),
        ]
        for number, index in enumerate(model.indices, 1)
        for year, share, value, cv in zip(index.years, index.shares, index.values, index.cvs, strict=True)
    ]
    record = {
        "format": 1,
        "simulated": True,
        "version": __version__,
        "seed": seed,
        "set": given,
        "fishing": fishing,
    }
    columns = [str(number + 1) for number in range(len(model.indices))]
    files = {
        "_catch.csv": comma_separated(catches),
        "_cpue.csv": comma_separated(points),
        "_truth.json": strict_json(record | {"parameters": truth, "Bcur": float(biomass[-1])}),
        ".toml": toml_text(
            made, f"{label}_catch.csv", f"{label}_cpue.csv", columns, "Simulated data, not a real stock"
        ),
    }
    return write_new(folder, {folder.source(stem.with_name(label + end)): data for end, data in files.items()})


def convert(run: StoredRun, out: str | None) -> list[str]:
    folder, inputs = run.folder, run.sources[0]
    if not run.data:
        raise InputError(f"{inputs.name}: is a TOML run file already. Name one of the original's inputs files.")
    target = run_file_at(folder, out, inputs.path.with_suffix(".toml"))
    catch_file, cpue_file = (path_from(target, source) for source in run.data)
    columns = [index.name for index in run.assessment.indices]
    return write_new(folder, {target: toml_text(run, catch_file, cpue_file, columns, f"Converted from {inputs.name}")})
