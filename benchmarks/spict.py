"""SPiCT's model on the reference cases in BSP_STOCKS, beside the times that SPiCT took for them elsewhere."""

import json
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import STOCKS, Row, best_of, bsp, require, seconds
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.diagnostics.spict.diagnosis import diagnosis_of
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DiagnosticPlan, Policy, Rule
from bsp_cli.spict.laplace_fit import LaplaceFit, laplace_fit
from bsp_cli.workspace.loading import load


def _converted(case: Path, folder: Path) -> Path:
    (own := folder / case.name).mkdir()
    shutil.copyfile(case / "inp.rds", own / "inp.rds")
    bsp(own, "convert", "inp.rds")
    return own


def _whole_set(folder: Path) -> None:
    laplace_fit.cache_clear()
    analysis = LaplaceAnalysis(load("inp.toml", folder))
    diagnosis_of(analysis.fit, thread_count(None), Watcher(), DiagnosticPlan())
    for share in range(1, 101):
        analysis.outlooks[0].under(Policy(Rule.QUOTA, share / 25 * analysis.fit.model.catches[-1]))


def rows(folder: Path) -> Iterator[Row]:
    for case in sorted(filter(Path.is_dir, (STOCKS / "spict").iterdir())):
        model, theirs = (
            load("inp.toml", _converted(case, folder)).assessment,
            json.loads((case / "spict.json").read_text()),
        )
        require(abs(LaplaceFit(model).estimate.objective - theirs["objective"]) < 1e-4, case.name)
        (ours,) = best_of(3, lambda model=model: LaplaceFit(model).status)
        yield Row(f"A fit of `{case.name}`", f"{ours:.2f} s", f"{theirs['cpu_seconds']['fit']:.1f} s")
    work = "`plaice_7a`: the fit, 30 other starts, the residuals, five peels, the hindcast and 100 catch options"
    yield Row(work, f"{seconds(partial(_whole_set, folder / 'plaice_7a')):.1f} s")
    for name in ("sole_7a", "sole_7fg"):
        file = folder / name / "inp.toml"
        file.write_text(file.read_text().replace("[priors]", '[priors]\npreset = "assessed-stocks"'))
        yield Row(
            f"`bsp mcmc` on `{name}`, with the preset", f"{seconds(partial(bsp, file.parent, 'mcmc', file.name)):.1f} s"
        )
