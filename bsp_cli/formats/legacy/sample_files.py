"""The files of a posterior sample: the original's four, our own exact copy of the draws, and the subsample."""

import io
import zipfile
from collections.abc import Callable, Generator, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.formats.writing import Rows, exact, number, tabbed
from bsp_cli.inference.importance import batches, in_order
from bsp_cli.inference.resample import Subsample
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.kernels.support.text import LONGEST_NUMBER, format_rows
from bsp_cli.model.sample import Array, Sample

DRAWS_FORMAT = 1
BIO_COLUMNS = ("K", "Binit", "Bcur", "r", "MSY", "n", "Bmsy", "cat0", "replacement_yield")
_OWN_COLUMNS = ("seed", "log_weight", "objective")
DIGITS = 8
_MWT_EVERY = 200


def formatted(columns: Sequence[Array], digits: Sequence[int]) -> bytes:
    matrix = np.array(columns, float)
    out = np.empty(matrix.size * LONGEST_NUMBER, np.uint8)
    return out[: format_rows(matrix, np.array(digits, np.int64), out)].tobytes()


def _npy(array: Array) -> bytes:
    out = io.BytesIO()
    np.save(out, array, allow_pickle=False)
    return out.getvalue()


def unlogged(log: float) -> str:
    """Weights can be far outside the range of a double."""
    return f"{Decimal(log).exp(Context(prec=DIGITS, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])):G}"


class Encoded(NamedTuple):
    rn: bytes
    bio: bytes
    draws: bytes


def encoded(sample: Sample) -> Encoded:
    """The slow part of writing, which any thread may do."""
    absent = np.zeros(len(sample))
    bio = [sample.quantity(name) if name in (*sample.columns, "MSY") else absent for name in BIO_COLUMNS]
    return Encoded(
        formatted([sample.seeds, -sample.log_weight], [15, DIGITS]),
        formatted([*bio, -sample.log_weight, sample.objective], [DIGITS] * (len(bio) + 2)),
        _npy(np.array([sample.seeds, sample.log_weight, sample.objective, *sample.columns.values()])),
    )


class SampleWriter:
    """Takes a sample batch by batch. `heaviest_draw` is the number of the heaviest so far, among all tried."""

    prepared = staticmethod(encoded)

    def __init__(self, estimated: Sequence[str], open_file: Callable[[str], Any], df: float) -> None:
        """`open_file` takes a kind of file, and gives something to write bytes to."""
        self._estimated = estimated
        self._rn, self._bio, self._dat, self._mwt, draws = (
            open_file(kind) for kind in ("sim.rn", "sim.bio", "sim.dat", "sim.mwt", "draws")
        )
        self._archive = zipfile.ZipFile(draws, "w")
        self._mwt.write(tabbed([["rinc=0", f"df={np.format_float_positional(df, trim='-')}"]]))
        self._weights, self._blocks = WeightStatistics(), 0
        self.tried = self.heaviest_draw = 0

    def __enter__(self) -> "SampleWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()

    def _store(self, name: str, data: bytes) -> None:
        self._archive.writestr(zipfile.ZipInfo(f"{name}.npy"), data)  # A fixed date keeps the bytes the same.

    def add(self, seeds: Array, sample: Sample, prepared: Encoded) -> None:
        if not self._blocks:
            self._store("format", _npy(np.array(DRAWS_FORMAT)))
            self._store("names", _npy(np.array([*_OWN_COLUMNS, *sample.columns])))
            self._store("chains", _npy(np.array(sample.chains)))
        self._store(f"block{self._blocks:06}", prepared.draws)
        self._rn.write(prepared.rn)
        self._bio.write(prepared.bio)
        self._write_new_heaviest(seeds, sample)
        self._write_progress(sample.log_weight)
        self._blocks, self.tried = self._blocks + 1, self.tried + len(seeds)

    def add_whole(self, seeds: Array, sample: Sample, threads: int) -> None:
        """An importance sample from these seeds, in the batches that it was drawn in."""
        ends = np.cumsum(np.isin(seeds, sample.seeds, kind="sort"))
        cuts = [0, *(int(some[-1]) for some in batches(ends))]
        parts = [sample.take(slice(*pair)) for pair in pairwise(cuts)]
        for some, part, prepared in zip(batches(seeds), parts, in_order(encoded, parts, threads), strict=True):
            self.add(some, part, prepared)

    def _write_new_heaviest(self, seeds: Array, sample: Sample) -> None:
        before = np.maximum.accumulate(np.append(self._weights.greatest, sample.log_weight))[:-1]
        for row in np.flatnonzero(sample.log_weight > before):
            draw = sample.take(slice(row, row + 1))
            self.heaviest_draw = self.tried + int(np.flatnonzero(seeds == draw.seeds[0])[0]) + 1
            previous = unlogged(before[row]) if np.isfinite(before[row]) else "-1000"
            rows: Rows = [
                [previous, self.heaviest_draw, exact(draw.seeds[0])],
                [draw.log_weight[0], draw.objective[0], -draw.log_importance[0]],
                draw.matrix(["Binit", "Bcur"])[:, 0],
                draw.matrix(["K", *self._estimated])[:, 0],
                [],
            ]
            self._dat.write(tabbed(rows))

    def _write_progress(self, log_weights: Array) -> None:
        rows = []
        for spread in self._weights.running(log_weights, _MWT_EVERY):
            self._weights = spread
            if spread.count % _MWT_EVERY == 0:
                rows.append([spread.count, number(spread.largest_share, 4), number(spread.cv, 4)])
        self._mwt.write(tabbed(rows))


def stored_blocks(source: Source, only: Sequence[str] | None = None) -> Generator[Sample, None, None]:
    """Each block of the draws file in turn. `only` spares the memory of the other columns."""
    with np.load(source.path, allow_pickle=False) as archive:
        if archive["format"] > DRAWS_FORMAT:
            raise InputError(f"{source.name}: written by a newer bsp. Upgrade bsp.")
        names, chains = archive["names"].tolist(), int(archive["chains"])
        rows = [row for row, name in enumerate(names) if only is None or name in (*only, *_OWN_COLUMNS)]
        for block in (archive[name][rows] for name in archive.files if name.startswith("block")):
            columns = {names[row]: column for row, column in zip(rows, block, strict=True)}
            seeds, log_weight, objective = (columns.pop(name) for name in _OWN_COLUMNS)
            yield Sample(seeds, log_weight, objective, columns, chains)


def read_draws(source: Source) -> Sample:
    blocks = list(stored_blocks(source))
    names, chains = list(blocks[0].columns), blocks[0].chains
    matrix = np.empty((len(_OWN_COLUMNS) + len(names), stop := sum(map(len, blocks))))
    while blocks:  # One at a time, so that the sample is never in memory twice.
        one = blocks.pop()
        matrix[:, stop - len(one) : stop] = one.seeds, one.log_weight, one.objective, *one.columns.values()
        stop -= len(one)
    seeds, log_weight, objective, *columns = matrix
    return Sample(seeds, log_weight, objective, dict(zip(names, columns, strict=True)), chains)


def subsample_file(seeds: Array, own_seeds: Array) -> bytes:
    """The seed of each resampled draw, and a second seed for that row's own randomness."""
    return tabbed(zip(map(exact, seeds), map(exact, own_seeds), strict=True))


def read_subsample(source: Source, sample: Sample) -> Subsample:
    """Its record has vouched for the file, so each seed is in the sample."""
    seeds, own_seeds = np.array(decode(read_bytes(source), source.name).split(), float).reshape(-1, 2).T
    order = np.argsort(sample.seeds)
    return Subsample(sample.take(order[np.searchsorted(sample.seeds, seeds, sorter=order)]), own_seeds)
