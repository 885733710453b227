"""What `bsp recruit` writes: output/recruit_NAME.json, two tables, and the figure."""

import math
from typing import Any

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.runfile.writer import as_in_toml
from bsp_cli.formats.text import Source
from bsp_cli.formats.writing import Rows, comma_separated, strict_json
from bsp_cli.inference.marginals import QUANTILES
from bsp_cli.recruitment.bands import Bands
from bsp_cli.recruitment.data import RecruitData
from bsp_cli.recruitment.fit import CurveFit, Ranked
from bsp_cli.recruitment.fit_warnings import warnings_of
from bsp_cli.recruitment.residuals import chance_autocorrelation
from bsp_cli.workspace.folder import Folder, folded
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.new_files import replace_together

FORMAT = 1
PICTURES = ("png", "pdf")
_ENDINGS = ("json", "csv", "plot.csv", *PICTURES)
_FIT_COLUMNS = ("format", "curve", "error", "priors", "converged")


def _fit_entry(one: Ranked) -> dict[str, Any]:
    fit, best = one.fit, one.fit.maximum
    return {
        "curve": fit.model.curve,
        "error": fit.model.error,
        "priors": fit.priors,
        "converged": not fit.failed_checks,
        "problems": fit.failed_checks,
        "warnings": warnings_of(fit),
        "prior": {parameter.name: as_in_toml(parameter) for parameter in fit.parameters},
        "ml": {**best.estimates, "se": best.errors, "log_likelihood": best.log_likelihood, "boundary": best.boundary},
        "posterior": fit.posterior,
        "chance_unbounded": fit.chance_unbounded,
        "dispersion": fit.dispersion,
        "dic": fit.dic.value,
        "dic_mcse": fit.dic_error,
        "dic_rank": one.by_dic,
        "effective_parameters": fit.dic.parameters,
        "loo": {
            "looic": fit.left_out.looic,
            "mcse": fit.left_out.error,
            "rank": one.by_loo,
            "behind_best": one.behind,
            "behind_best_se": one.behind_error,
            "refitted_years": fit.left_out.refitted,
            "unsound_years": fit.left_out.unsound,
        },
        "sampler": {
            "draws": fit.tried,
            "saved": fit.weights.count,
            "ess": fit.weights.effective_size,
            "largest_weight": fit.weights.largest_share,
            "pareto_k": fit.pareto_k,
        },
    }


def _summary(data: RecruitData, results: list[Ranked], seed: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "seed": seed,
        "file": data.source.name,
        "lag": data.lag,
        "converged": not any(one.fit.failed_checks for one in results),
        "warnings": data.warnings,
        "autocorrelation_limit": chance_autocorrelation(data.pairs),
        "fits": [_fit_entry(one) for one in results],
        "data": {name: column.tolist() for name, column in vars(data.pairs).items()},
    }


def _cell(value: float | None) -> float | str:
    return "" if value is None or math.isnan(value) else value


def _fit_cells(fit: CurveFit) -> list[Any]:
    return [FORMAT, fit.model.curve, fit.model.error, fit.priors, "FALSE" if fit.failed_checks else "TRUE"]


def _estimate_rows(results: list[Ranked]) -> Rows:
    keys = ("mean", "sd", *QUANTILES)
    yield [*_FIT_COLUMNS, "dic", "looic", "quantity", "ml", "ml_se", *keys]
    for fit in (one.fit for one in results):
        scores = fit.dic.value, fit.left_out.looic
        for name, summary in fit.posterior.items():
            figures = fit.maximum.estimates.get(name), fit.maximum.errors.get(name), *map(summary.get, keys)
            yield [*_fit_cells(fit), *map(_cell, scores), name, *map(_cell, figures)]


def _plot_rows(data: RecruitData, results: list[Ranked]) -> Rows:
    """The data's rows have a year, and the curves' rows have bands."""
    yield [*_FIT_COLUMNS, "kind", "year", "stock", "recruits", *Bands._fields[2:]]
    for point in zip(data.pairs.years, data.pairs.stock, data.pairs.recruits, strict=True):
        yield [FORMAT, "", "", "", "", "data", *point, "", "", "", ""]
    for fit in (one.fit for one in results):
        yield from ([*_fit_cells(fit), "curve", "", *map(_cell, row)] for row in zip(*fit.bands, strict=True))


def _targets(folder: Folder, name: str) -> dict[str, Source]:
    return {ending: folder.locate(f"output/recruit_{name}.{ending}") for ending in _ENDINGS}


class RecruitOutputs:
    """Made before the fits, so that a name which cannot be used, or a file that is held, is refused at once."""

    def __init__(self, folder: Folder, data: Source, priors: list[Source]) -> None:
        self._folder, self._name = folder, data.path.stem
        if problem := label_problem(self._name):
            raise InputError(f"{data.name}: rename this file. {problem}")
        self._targets = _targets(folder, self._name)
        self._refuse_to_share(data)
        for target in self._targets.values():
            if target.path.exists() and any(target.path.samefile(one.path) for one in (data, *priors)):
                raise InputError(f"{target.name}: is an input, and a result would overwrite it. Rename it.")
        refuse_held(self._targets.values())

    def _refuse_to_share(self, data: Source) -> None:
        """The estimates of data named a.plot have the same name as the plot table of data named a."""
        others = [(f"{self._name}.plot", self._targets["plot.csv"])]
        if folded(self._name).endswith(".plot"):
            others.append((self._name[: -len(".plot")], self._targets["csv"]))
        for name, shared in others:
            if shared.path.exists() and _targets(self._folder, name)["json"].path.exists():
                raise InputError(
                    f"{shared.name}: holds a result of the data named {name}, and those of {data.name} would "
                    "overwrite it. Rename the data, or move that result away."
                )

    def write(self, data: RecruitData, results: list[Ranked], seed: int, pictures: dict[str, bytes]) -> list[str]:
        contents = pictures | {
            "json": strict_json(_summary(data, results, seed)),
            "csv": comma_separated(_estimate_rows(results)),
            "plot.csv": comma_separated(_plot_rows(data, results)),
        }
        files = {target: contents[ending] for ending, target in self._targets.items()}
        replace_together(self._folder, "recruit", self._name, files)
        return [target.name for target in self._targets.values()]
