"""`bsp recruit`: stock-recruit curves, and their files."""

import logging

from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.text import Source
from bsp_cli.formats.writing import comma_separated, strict_json
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.present.files.recruitment import estimate_rows, plot_rows, recruit_summary
from bsp_cli.recruitment.data import RecruitData
from bsp_cli.recruitment.fit import Ranked
from bsp_cli.recruitment.study import RecruitAnalysis, RecruitOptions, fit_study, read_study
from bsp_cli.workspace.folder import Folder, folded
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.new_files import replace_together

log = logging.getLogger(__name__)

PICTURES = ("png", "pdf")


_ENDINGS = ("json", "csv", "plot.csv", *PICTURES)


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
            "json": strict_json(recruit_summary(data, results, seed)),
            "csv": comma_separated(estimate_rows(results)),
            "plot.csv": comma_separated(plot_rows(data, results)),
        }
        files = {target: contents[ending] for ending, target in self._targets.items()}
        replace_together(self._folder, "recruit", self._name, files)
        return [target.name for target in self._targets.values()]


def recruit(folder: Folder, file: str, options: RecruitOptions, watcher: Watcher) -> tuple[RecruitAnalysis, list[str]]:
    """Also returns the names of the files."""
    source, *prior_files = (folder.existing(written) for written in (file, *options.priors))
    outputs, study = RecruitOutputs(folder, source, prior_files), read_study(source, prior_files, options)
    for note in study.notes:
        log.info(f"Note: {note}")
    for warning in study.data.warnings:
        log.warning(warning)
    found = fit_study(study, DEFAULT_SEED, watcher)
    from bsp_cli.present.charts.recruitment import (
        recruit_pictures,  # Slow to import, and of no use if input is refused.
    )

    drawn = recruit_pictures([one.fit for one in found.fits], source.path.stem, study.data.columns, PICTURES)
    return found, outputs.write(study.data, found.fits, DEFAULT_SEED, drawn)
