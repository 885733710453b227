"""data/sam210.dat: one seed a line. The original's own seed files serve too."""

import hashlib
import json
import logging
import warnings
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from bsp_cli import __version__
from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.numbers import Numbers
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.formats.writing import strict_json
from bsp_cli.model.settings import DEFAULT_COUNT, DEFAULT_SEED
from bsp_cli.workspace.folder import SEEDS, SEEDS_RECORD, Folder
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.transaction import Transaction, digest_of, locked

if TYPE_CHECKING:
    from bsp_cli.model.sample import Array

log = logging.getLogger(__name__)

_CHUNK, _FEW = 1 << 18, 10_000
_JOURNAL = "output/.seeds-journal"
_FIX = "Run `bsp genran` to make the file afresh."


def seed_fingerprint(folder: Folder) -> str | None:
    """Of the first seeds only, so that a longer run of the same seeds makes nothing stale."""
    try:
        with retried(folder.locate(SEEDS).path.open, "rb") as file:
            return hashlib.sha256(b" ".join(file.read(20_000).split()[:100])).hexdigest()[:24]
    except OSError:
        return None


def seeds_locked(folder: Folder) -> AbstractContextManager[bool]:
    return locked(folder, folder.locate("output/.seeds-lock"), folder.locate(_JOURNAL), f"Waiting for {SEEDS}.")


def write_seeds(folder: Folder, seed: int, count: int) -> Source:
    from bsp_cli.formats.legacy.sample_files import formatted
    from bsp_cli.model.random import distinct_seeds

    with seeds_locked(folder), Transaction(folder, folder.locate(_JOURNAL)) as files:
        refuse_held(map(folder.locate, (SEEDS, SEEDS_RECORD)))
        file = files.open(folder.locate(SEEDS))
        for first in range(0, count, _CHUNK):
            file.write(formatted([distinct_seeds(seed, first, min(first + _CHUNK, count))], [15]))
        record = {"format": 1, "version": __version__, "seed": seed, "count": count, "file": str(file.digest)}
        files.write(folder.locate(SEEDS_RECORD), strict_json(record))
        files.commit()
    return file.target


class _Genran(NamedTuple):
    """What genran recorded, and the first seed that it wrote."""

    seed: int
    count_written: int
    digest: str
    first: float


def _read_record(folder: Folder) -> _Genran | None:
    """None if it is absent or damaged, since the seeds serve without it."""
    from bsp_cli.model.random import distinct_seeds

    with suppress(InputError, ValueError, KeyError, TypeError, OverflowError):
        record = json.loads(read_bytes(folder.locate(SEEDS_RECORD)))
        seed = int(record["seed"])
        return _Genran(seed, int(record["count"]), record["file"], distinct_seeds(seed, 0, 1)[0])
    return None


def seed_of_file(folder: Folder, first: float) -> int | None:
    """genran's seed, if the file's first seed shows that it came from there."""
    record = _read_record(folder)
    return record.seed if record and record.first == first else None


def _read_slowly(source: Source) -> list[float]:
    mistakes = Mistakes(source.name)
    lines = decode(read_bytes(source, 20 * limits.SEEDS), source.name).split("\n")
    cells = [(number, line.strip(' \t,;"')) for number, line in enumerate(lines, 1) if line.strip(" \t,;")]
    numbers, seeds = Numbers(mistakes, (cell for _, cell in cells[:1000])), []
    for number, cell in cells:
        seeds.append(numbers.real(cell, number, "invalid random number seed") or 0.0)
        if len(mistakes) >= 5:
            break
    if mistakes:
        raise InputError(f"{mistakes.error()}\n{source.name}: {_FIX}")
    return seeds


def _made_again(folder: Folder, most: int | None) -> "Array | None":
    """If the file is as genran left it. That is ten times quicker than reading it."""
    from bsp_cli.model.random import distinct_seeds

    source, record = folder.locate(SEEDS), _read_record(folder)
    if not record or record.digest != digest_of(source) or not 0 < record.count_written <= limits.SEEDS:
        return None
    seed, count = record.seed, record.count_written
    with suppress(ValueError), retried(source.path.open, "rb") as file:  # The record itself may have been edited.
        first = float(file.readline())
        file.seek(max(file.seek(0, 2) - 40, 0))
        last = float(file.read().split()[-1])
        if (first, last) == (record.first, distinct_seeds(seed, count - 1, count)[0]):
            return distinct_seeds(seed, 0, min(most or count, count))
    return None


def read_seeds(folder: Folder, most: int | None = None) -> "Array":
    """Distinct seeds, in the file's order."""
    import numpy as np

    source = folder.locate(SEEDS)
    if (most is None or most > _FEW) and (made := _made_again(folder, most)) is not None:
        return made
    try:
        with warnings.catch_warnings(action="ignore"):
            seeds = np.loadtxt(source.path, ndmin=2, max_rows=most, comments="\x1a", encoding="ascii")
        if seeds.shape[1] != 1 or not np.isfinite(seeds).all():
            raise ValueError
    except (ValueError, OSError):
        seeds = np.array(_read_slowly(source)[:most])
    seeds = seeds.ravel()
    if not len(seeds):
        raise InputError(f"{source.name}, line 1: invalid random number seed: the file is empty. {_FIX}")
    ordered = np.sort(seeds)
    if not (ordered[1:] == ordered[:-1]).any():
        return seeds
    if len(seeds) == most:
        return read_seeds(folder)[:most]
    distinct = seeds[np.sort(np.unique(seeds, return_index=True)[1])]
    log.info(f"{source.name}: {len(seeds) - len(distinct):,} seeds are repeats, and are passed over.")
    return distinct


def seeds_for(folder: Folder, draws: int | None) -> tuple["Array", dict[str, Any]]:
    """Also returns what a record keeps of them."""
    with seeds_locked(folder):
        if not folder.locate(SEEDS).path.exists():
            write_seeds(folder, DEFAULT_SEED, max(DEFAULT_COUNT, draws or 0))
            log.info(f"Made {SEEDS} from the fixed seed {DEFAULT_SEED}.")
        seeds = read_seeds(folder, draws)
        if draws and len(seeds) < draws:
            raise InputError(
                f"{SEEDS}: holds {len(seeds):,} seeds, too few for {draws:,} draws. Run `bsp genran --count {draws}`."
            )
        return seeds, {"seed": seed_of_file(folder, seeds[0]), "seed_file": seed_fingerprint(folder)}
