"""The BSP directory, and the names of a run's files in it."""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import Source, shown

DEFAULT_INPUTS = "data/inputs.txt"
SEEDS = "data/sam210.dat"
SEEDS_RECORD = "data/sam210.json"
RECORDS = "record*.json"
SET_ASIDE = "set_aside"

_NAMES = {
    "inputcheck": "data/inputcheck{label}.csv",
    "param": "output/param{label}.out",
    "sigq": "output/sigq{label}.out",
    "cpue": "output/cpue{label}.out",
    "wt": "output/wt{label}.out",
    "dev": "output/dev{label}.out",
    "bio": "output/bio{label}.csv",
    "priors": "output/priors{label}.csv",
    "laplace": "output/laplace{label}.json",
    "cov": "output/cov{label}.out",
    "hess": "output/hess{label}.out",
    "sim.rn": "output/sim{label}.rn",
    "sim.bio": "output/sim{label}.bio",
    "sim.dat": "output/sim{label}.dat",
    "sim.mwt": "output/sim{label}.mwt",
    "draws": "output/draws{label}.npz",
    "chains": "output/chains{label}.csv",
    "mcmc": "output/mcmc{label}.csv",
    "deviations": "output/deviations{label}.csv",
    "hist": "output/hist{label}.csv",
    "summary": "output/summary{label}.json",
    "spec": "output/spec{label}.out",
    "dec1": "decis/dec1{label}{suffix}.csv",
    "dec2": "decis/dec2{label}{suffix}.csv",
    "proj": "decis/proj{label}{suffix}.csv",
    "kobe": "decis/kobe{label}{suffix}.csv",
    "quota": "decis/quota{label}{suffix}.csv",
    "risk": "decis/risk{label}{suffix}.csv",
    "advice": "decis/advice{label}{suffix}.csv",
    "yearly draws": "decis/draws{label}{suffix}.csv",
    "ci": "decis/ci{label}{part}.csv",
    "diagnostics": "output/diagnostics{label}.json",
    "checklist": "output/checklist{label}.csv",
    "sensitivity": "output/sensitivity{label}.csv",
    "compare": "output/compare_{label}.json",
    "compare table": "output/compare_{label}.csv",
    "compare decisions": "decis/compare_{label}.csv",
    "compare figure": "output/compare_figures_{label}/{part}",
    "ensemble": "output/ensemble_{label}.json",
    "ensemble table": "output/ensemble_{label}.csv",
    "ensemble report": "output/ensemble_{label}.html",
    "ensemble paper": "output/ensemble_{label}.{part}",
    "ensemble figure": "output/ensemble_figures_{label}/{part}",
    "ensemble advice": "decis/ensemble_{part}_{label}.csv",
    "bridge": "output/bridge{label}.csv",
    "bridge report": "output/bridge{label}.html",
    "bridge figure": "output/bridge_figures_{label}/{part}",
    "mse": "output/mse{label}.csv",
    "mse report": "output/mse{label}.html",
    "mse figure": "output/mse_figures_{label}/{part}",
    "report": "output/report{label}.html",
    "report paper": "output/report{label}.{part}",
    "report_figure": "output/figures{label}/{part}",
    "sweep": "output/sweep{label}.{part}",
    "sweep table": "output/sweep{label}.csv",
    "batch": "output/batch{label}.{part}",
    "batch paths": "output/batch_trajectories_{label}.csv",
    "batch figure": "output/batch_figures_{label}/{part}",
    "batch advice": "decis/batch_{part}_{label}.csv",
    "sweep.tidy": "output/tidysweep{label}.csv",
    "record": "output/record{label}.{part}.json",
    "lock": "output/.{label}.lock",
    "journal": "output/.{label}.journal",
}
# The kinds of file that each stage may write, apart from those that come in numbers: ci files and figures.
KINDS_WRITTEN = {
    "mode": ("param", "sigq", "cpue", "wt", "dev", "bio", "priors", "laplace"),
    "hessian": ("cov", "hess"),
    "sample": ("sim.rn", "sim.bio", "sim.dat", "sim.mwt", "draws", "chains", "mcmc", "deviations"),
    "hist": ("hist", "summary"),
    "subsample": ("spec",),
    "project": ("dec1", "dec2", "proj", "kobe", "quota", "risk", "advice", "yearly draws"),
    "mse": ("mse", "mse report"),
    "bridge": ("bridge", "bridge report"),
    "diagnose": ("diagnostics", "checklist", "sensitivity"),
    "compare": ("compare", "compare table", "compare decisions"),
    "ensemble": ("ensemble", "ensemble table", "ensemble report"),
    "report": ("report",),
}


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


@dataclass(frozen=True)
class Folder:
    root: Path
    # Listed once, since a folder of many runs is slow to list. Our own new files are found by their exact names.
    _listings: dict[Path, dict[str, list[str]]] = field(default_factory=dict, compare=False, repr=False)
    # So that one command sets a label's results aside in one place, and says each thing once.
    set_aside_in: dict[str, Source] = field(default_factory=dict, compare=False, repr=False)
    said: set[str] = field(default_factory=set, compare=False, repr=False)

    def locate(self, written: str, base: Path | None = None) -> Source:
        """A path as Windows would find it: with either kind of slash, and in any letter case."""
        tidy = written.strip().replace("\\", "/")
        path = base or self.root
        try:
            for part in Path(tidy).parts:
                path = self._child(path, part)
        except (OSError, ValueError):
            raise InputError(f"{shown(written)} cannot be the name of a file. Check the path.") from None
        return self.source(path)

    def existing(self, written: str) -> Source:
        if not (source := self.locate(written)).path.is_file():
            raise InputError(f"{source.name}: no such file in {self.root}. Name it from the BSP directory (-C).")
        return source

    def places_from(self, origin: Source) -> Callable[[str], list[Source]]:
        """What a path written in that file may mean: from its own folder, or else from the BSP directory."""
        return lambda written: [self.locate(written, base) for base in (origin.path.parent, None)]

    def source(self, path: Path) -> Source:
        tidy = Path(os.path.normpath(path))
        return Source(path, (tidy.relative_to(self.root) if tidy.is_relative_to(self.root) else tidy).as_posix())

    def _child(self, parent: Path, name: str) -> Path:
        if (parent / name).exists() or not parent.is_dir():
            return parent / name
        if parent not in self._listings:
            listing = self._listings.setdefault(parent, defaultdict(list))
            for entry in os.listdir(parent):  # noqa: PTH208 - making a Path of each is the slow part
                listing[folded(entry)].append(entry)
        alike = sorted(filter(Path.exists, (parent / entry for entry in self._listings[parent][folded(name)])))
        if len(alike) > 1:
            choices = " or ".join(entry.name for entry in alike)
            raise InputError(f"{name} is ambiguous: it may be {choices}. Write it in the file's own letter case.")
        return alike[0] if alike else parent / name


def folder_at(directory: str | Path) -> Folder:
    root = Path(os.path.abspath(directory))  # noqa: PTH100 - links stay as the user wrote them
    if not root.is_dir():
        raise InputError(f"{directory}: no such folder. Check the name, or make a BSP directory with `bsp init`.")
    return Folder(root)


@dataclass(frozen=True)
class Outputs:
    """`mode` is where the user wants the mode, if not in the usual place."""

    folder: Folder
    label: str
    suffix: str = ""
    mode: Source | None = None

    def __call__(self, kind: str, part: object = "") -> Source:
        if kind == "param" and self.mode:
            return self.mode
        label = folded(self.label) if kind in ("lock", "journal") else self.label
        return self.folder.locate(_NAMES[kind].format(label=label, suffix=self.suffix, part=part))

    def is_usual(self, source: Source) -> bool:
        """Whether it has the name of one of this run's results, other than the mode."""
        fields = {"label": re.escape(self.label), "suffix": ".*", "part": ".*"}
        patterns = (re.escape(name).replace(r"\{", "{").replace(r"\}", "}") for name in _NAMES.values())
        usual = any(re.fullmatch(pattern.format(**fields), source.name, re.I) for pattern in patterns)
        return usual and folded(source.name) != folded(_NAMES["param"].format(label=self.label))


@dataclass(frozen=True, kw_only=True)
class StoredRun(Run):
    """A run in a BSP directory.

    The rest is from one of the original's inputs files: `echo` holds its lines for inputcheck, and `data` its catch
    and CPUE files.
    """

    folder: Folder
    mode_file: Source | None = None
    echo: tuple[tuple[str | float, ...], ...] = ()
    data: tuple[Source, Source] | None = None

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.folder, self.label, self.suffix, self.mode_file)

    def reads(self, target: Source) -> bool:
        """Whether it is an input. Starting values do not count where the mode is meant to replace them."""
        inputs = [*self.sources, *([self.start_file] if self.start_file and target != self.outputs("param") else [])]
        return target.path.exists() and any(one.path.exists() and one.path.samefile(target.path) for one in inputs)

    def relabelled(self, label: str) -> "StoredRun":
        return replace(self, label=label, mode_file=None)


def as_one(runs: Sequence[StoredRun], label: str | None = None) -> StoredRun:
    """The first, under a label for results that come from them all."""
    commonest, times = Counter(run.label.casefold() for run in runs).most_common(1)[0]
    if times > 1:
        raise InputError(f"Two of the runs have the label {commonest}, and share its results. Give each its own label.")
    name = "+".join(run.label for run in runs)
    if len(name.encode()) > 2 * limits.LABEL_LENGTH:
        name = f"{runs[0].label}+{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return replace(runs[0].relabelled(label or name), sources=tuple(source for run in runs for source in run.sources))
