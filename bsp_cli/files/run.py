"""What a run file reads into, whichever its format."""

from dataclasses import dataclass, field

from bsp_cli.files.folder import Outputs
from bsp_cli.files.text import Source
from bsp_cli.model.assessment import Assessment, kind_and_series
from bsp_cli.model.settings import ProjectionSettings, Sampling


@dataclass(frozen=True)
class Run:
    """`sources` are the files that were read, the run file first.

    `echo` holds an inputs file's lines for inputcheck, and `data` its catch and CPUE files. `terms` give the user's
    own words for settings that messages mention. `lowest_rate` is the original's Fmin, and `data_years` its span of
    CPUE. `notes` say what was left out or filled in, and `warnings` what may have been misread.
    """

    title: str
    assessment: Assessment
    sampling: Sampling
    projections: ProjectionSettings
    outputs: Outputs
    sources: tuple[Source, ...]
    notes: tuple[str, ...] = ()
    units: str = ""
    start_file: Source | None = None
    echo: tuple[tuple[str | float, ...], ...] = ()
    terms: dict[str, str] = field(default_factory=dict)
    lowest_rate: float = 0.0
    data: tuple[Source, Source] | None = None
    data_years: range | None = None
    warnings: tuple[str, ...] = ()

    def command(self, stage: str) -> str:
        name = self.sources[0].name
        return f'`bsp {stage} "{name}"`' if " " in name else f"`bsp {stage} {name}`"

    def term(self, setting: str) -> str:
        return self.terms.get(setting, setting)

    def display_name(self, name: str) -> str:
        """A parameter's name, with its series' name if that has one."""
        place = kind_and_series(name)[1]
        if place is None or (series := self.assessment.indices[place].name) == str(place + 1):
            return name
        return f"{name} ({series})"
