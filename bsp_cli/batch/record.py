"""What a sweep was computed from, so that `bsp status` can tell when it is stale."""

import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from bsp_cli import __version__
from bsp_cli.formats.text import Source
from bsp_cli.workspace.fingerprints import FIT, fingerprints
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import FORMAT, StageRecord
from bsp_cli.workspace.transaction import digest_of


def _quoted(word: str) -> str:
    """Double quotes serve in every shell, unless the word holds what a shell acts on within them."""
    if re.fullmatch(r"[\w./=,+-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["`!]|\$(?!=)', word) else f'"{word}"'


def sweep_command(varied: Sequence[str], one_at_a_time: bool) -> str:
    """Less the options that change no result."""
    return " ".join(["sweep", *(f"--vary {_quoted(one)}" for one in varied), *["--one-at-a-time"] * one_at_a_time])


def record_of(base: StoredRun, command: str, sources: Iterable[Source], seed_details: dict[str, Any]) -> StageRecord:
    """With no results yet. Whole files count, since a combination may use a column that `base` does not."""
    parts = fingerprints(base)
    read = {source.name: digest_of(source) or "" for source in sorted(sources, key=lambda source: source.name)}
    inputs = {part: parts[part] for part in (*FIT, "cutoff")}
    return StageRecord(FORMAT, __version__, command, base.label, inputs, {"read": read}, {}, **seed_details)
