"""The draws of a sweep's runs, kept so that its ensemble can resume, or be weighted afresh, with no refit."""

import io
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from bsp_cli.advice.ensemble import Member
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import Source
from bsp_cli.inference.resample import Subsample
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.sample import Sample
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.store import Shelf

FORMAT = 1


class MemberStore:
    """Members on disk. Hold the sweep's lock while using it. `counts` are the draws wanted of each run, by its key.

    If any are, other files in its folder are removed, and one that cannot be read is made again.
    """

    def __init__(self, base: StoredRun, runs: Mapping[str, Run], counts: Mapping[str, int]) -> None:
        self._shelf, self._counts = Shelf(base.outputs, "sweep"), counts
        self.found = {key: member for key in counts if (member := self._read(key, runs[key]))}
        for path in self._shelf.hidden("draws").path.glob("*.npz") if counts else ():
            if path.stem.partition("-")[0] not in self.found or path != self._file(path.stem.partition("-")[0]).path:
                with suppress(OSError):
                    path.unlink()

    def _file(self, key: str) -> Source:
        return self._shelf.hidden(f"draws/{key}-{self._counts[key]}.npz")

    def _read(self, key: str, run: Run) -> Member | None:
        try:
            with self._file(key).path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                facts, (own_seeds, seeds, log_weight, objective, *rows) = (
                    json.loads(archive["facts"][()]),
                    archive["rows"],
                )
            if facts["format"] != FORMAT:
                return None
            draws = Sample(seeds, log_weight, objective, dict(zip(facts["columns"], rows, strict=True)))
            return Member(run.assessment, Subsample(draws, own_seeds), Verdict(**facts["verdict"]), *facts["figures"])
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
            return None

    def add(self, key: str, member: Member) -> None:
        self.found[key], (draws, own_seeds) = member, member.subsample
        facts = {"format": FORMAT, "columns": list(draws.columns), "verdict": asdict(member.verdict)}
        facts["figures"] = member.medians, member.chances, member.quadrants
        rows = np.array([own_seeds, draws.seeds, draws.log_weight, draws.objective, *draws.columns.values()])
        np.savez(file := io.BytesIO(), facts=json.dumps(facts), rows=rows)
        with self._shelf.transaction() as files:
            files.write(self._file(key), file.getvalue())
            files.commit()
