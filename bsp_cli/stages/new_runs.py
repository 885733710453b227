"""The commands that write a new run file: convert and simulate."""

import math
from dataclasses import replace

from bsp_cli import __version__
from bsp_cli.annual.simulation import extra_names, true_values, with_fishing, with_simulated_indices
from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.runfile.section import did_you_mean, is_year
from bsp_cli.formats.runfile.spict.writer import written
from bsp_cli.formats.runfile.writer import toml_text
from bsp_cli.formats.writing import comma_separated, exact, strict_json
from bsp_cli.model.checks import parameter_mistakes
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.spict import simulation as spict
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new

_SIMULATED = "Simulated data, not a real stock"


def _decimal_year(year: int, share: float) -> str:
    return f"{year + share:.8f}"


def _annual_files(
    run: StoredRun, seed: int, given: dict[str, float], fishing: dict[int, float]
) -> tuple[dict[str, bytes], dict[str, float], float]:
    """By their names. Also returns the true values, and the last biomass."""
    model, label = run.assessment, run.label
    for name, value in given.items():
        if problem := next(parameter_mistakes(Parameter(name, value)), None):
            raise InputError(f"--set {problem} Write another value.")
    truth = true_values(model, given, seed, survive=not fishing)
    model, biomass = with_simulated_indices(with_fishing(model, truth, fishing) if fishing else model, truth, seed)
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
    catch, cpue = f"{label}_catch.csv", f"{label}_cpue.csv"
    columns = [str(number + 1) for number in range(len(model.indices))]
    files = {
        catch: comma_separated(zip(model.recorded_years, map(exact, model.catches), strict=True)),
        cpue: comma_separated(points),
        f"{label}.toml": toml_text(replace(run, assessment=model), catch, cpue, columns, _SIMULATED),
    }
    return files, truth, float(biomass[-1])


def _spict_files(
    run: StoredRun, seed: int, given: dict[str, float], fishing: dict[int, float]
) -> tuple[dict[str, bytes], dict[str, float], float]:
    assert isinstance(model := run.assessment, SpictAssessment)
    truth = spict.true_values(model, given)
    model, biomass = spict.simulated(model, truth, fishing, seed)
    made, end = written(replace(run, assessment=model), model, _SIMULATED), model.grid.nearest(model.years.stop)
    return {**made.tables, f"{run.label}.toml": made.text.encode()}, truth, float(biomass[: end + 1][-1])


def simulate(
    run: StoredRun, out: str | None, seed: int, given: dict[str, float], fishing: dict[int, float]
) -> list[str]:
    folder, model = run.folder, run.assessment
    is_spict = isinstance(model, SpictAssessment)
    known = [*model.names, *(spict.FIRST if is_spict else extra_names(model))]
    for name in (name for name in given if name not in known):
        raise InputError(f"--set {name}: this run has no such parameter. {did_you_mean(name, known)}")
    for year in fishing:
        if not is_year(year):
            raise InputError(f"--fishing {year}: not a year. Write all four digits.")
    stem = folder.locate(out or f"data/simulated_{run.label}").path
    label = stem.name if "simulated" in stem.name.lower() else f"simulated_{stem.name}"
    if problem := label_problem(label):
        raise InputError(f"--out: {problem}")
    title = run.title if "simulated" in run.title.lower() else f"Simulated data, in the pattern of: {run.title}"
    made = replace(run.relabelled(label), title=title)
    files, truth, biomass = (_spict_files if is_spict else _annual_files)(made, seed, given, fishing)
    record = {"format": 1, "simulated": True, "version": __version__, "seed": seed, "set": given, "fishing": fishing}
    files[f"{label}_truth.json"] = strict_json(record | {"parameters": truth, "Bcur": biomass})
    in_order = sorted(files, key=lambda name: name.endswith(".toml"))
    return write_new(folder, {folder.source(stem.with_name(name)): files[name] for name in in_order})


def convert(run: StoredRun, out: str | None) -> list[str]:
    folder, inputs = run.folder, run.sources[0]
    if not run.data:
        raise InputError(f"{inputs.name}: is a TOML run file already. Name one of the original's inputs files.")
    target = run_file_at(folder, out, inputs.path.with_suffix(".toml"))
    catch_file, cpue_file = (path_from(target, source) for source in run.data)
    columns = [index.name for index in run.assessment.indices]
    return write_new(folder, {target: toml_text(run, catch_file, cpue_file, columns, f"Converted from {inputs.name}")})
