"""What a run file reads into, whichever its format. It needs no folder."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

from bsp_cli.formats import limits
from bsp_cli.formats.text import Source, shown
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.procedures import LoopSettings
from bsp_cli.model.settings import ProjectionSettings, Sampling, Terms


@dataclass(frozen=True, kw_only=True)
class Run:
    """An assessment, with what is asked of it and how it was read.

    `sources` are any files that were read, the run file first, and `data_years` is the span of CPUE in use.
    `notes` say what was left out or filled in, and `warnings` what may have been misread. `defaults` name the
    parameters that the file gave no prior or value.
    The original's inputs give a `start_file` of starting values, and Fmin as the `lowest_rate`.
    """

    assessment: Assessment
    sampling: Sampling
    projections: ProjectionSettings
    title: str
    label: str
    suffix: str
    terms: Terms
    units: str = ""
    loop: LoopSettings = field(default_factory=LoopSettings)
    sources: tuple[Source, ...] = ()
    data_years: range | None = None
    defaults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    start_file: Source | None = None
    lowest_rate: float = 0.0

    def without_projections(self) -> Self:
        return replace(self, projections=replace(self.projections, policies=(), target=None, advice=None))

    def command(self, stage: str) -> str:
        return self.terms.command(stage)


def label_problem(label: str) -> str | None:
    if len(label.encode(errors="replace")) > limits.LABEL_LENGTH:
        return f"{shown(label)} is too long. Use at most {limits.LABEL_LENGTH} letters."
    if re.search(r'[\\/:*?"<>|\x00-\x1f]|\.\.', label):
        return f'{shown(label)} is part of file names. Remove any of \\ / : * ? " < > | and ".." from it.'
    return None
