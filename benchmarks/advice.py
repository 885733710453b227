"""Catch options, and a closed loop with refits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.measuring import RUN_20A, Row, best_of, bsp, seconds
from bsp_cli.advice.catch_options import catch_advice
from bsp_cli.advice.pool import Pool
from bsp_cli.model.settings import Policy, Rule
from bsp_cli.posterior.fit import refit
from bsp_cli.workspace.loading import load

LEAF = "data/witch/leaf.toml"
ONE_PROCEDURE = '[mse]\nprocedures = [{ rule = "nafo-midrib", every = 3, process_error = FLAG }]\n'


def rows(folder: Path) -> Iterator[Row]:
    run = load(LEAF, folder)
    pool = Pool.of(run.assessment, refit(run.assessment, 1).subsample)
    many = replace(run.projections, catch_options=tuple(Policy(Rule.RATE, k / 500) for k in range(100)))
    assert many.advised
    (options,) = best_of(3, partial(catch_advice, pool, many, many.advised))
    yield Row("A hundred catch options for the witch flounder", f"{options:.2f} s")

    head = (folder / LEAF).read_text().partition("[mse]")[0]
    for inputs in (LEAF, RUN_20A):
        bsp(folder, "run", inputs)
    (usual,) = best_of(3, partial(bsp, folder, "run", RUN_20A))
    for flag, words in (("false", "without"), ("true", "with")):
        (folder / LEAF).write_text(head + ONE_PROCEDURE.replace("FLAG", flag))
        loop = seconds(partial(bsp, folder, "mse", LEAF))
        work = f"`bsp mse` on it, with 4,000 refits {words} process error, against `bsp run` on 20a"
        yield Row(work, f"{loop:.1f} s", f"{usual:.2f} s", loop / usual)
