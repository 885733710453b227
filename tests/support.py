"""A BSP directory that tests drive as a user would."""

import csv
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from bsp_cli.commands.group import bsp
from bsp_cli.workspace.loading import load
from bsp_cli.workspace.new_files import copy_template

ROOT = Path(__file__).resolve().parent.parent
STOCKS = Path(os.environ.get("BSP_STOCKS", ROOT.parent / "shared" / "stocks"))
RUN_20A = "data/swo/input20a.txt"
DEFAULT_K = "its default prior favours a huge stock"
# Monte Carlo tests allow this many standard errors, and must pass with any BSP_TEST_SEED.
Z = 4
SEED = int(os.environ.get("BSP_TEST_SEED", "1"))
# click 8.1 must be asked for this, and later versions refuse to be.
_SEPARATE_STDERR = {"mix_stderr": False} if "mix_stderr" in inspect.signature(CliRunner).parameters else {}


def need_stock(folder):
    """Skips the test if a real stock is absent, or fails it where they are all meant to be there."""
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("BSP_REQUIRE_STOCKS") == "1" else pytest.skip
        stop(f"{folder} is not there; set BSP_STOCKS to the folder of real stocks")


class Directory:
    def __init__(self, root):
        self.root = Path(root)

    def __truediv__(self, name):
        return self.root / name

    def __call__(self, *arguments, status=0):
        """Run a command in this process. `status` None accepts any."""
        result = CliRunner(**_SEPARATE_STDERR).invoke(
            bsp, ["-C", str(self.root), *map(str, arguments)], catch_exceptions=False
        )
        assert status in (None, result.exit_code), f"exit {result.exit_code}\n{result.stdout}\n{result.stderr}"
        return result

    def start(self, *arguments, **options):
        """Start a command in a process of its own."""
        command = [sys.executable, "-m", "bsp_cli", "-C", str(self.root), *map(str, arguments)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)

    def load(self, inputs=RUN_20A):
        """Less the warning of the default prior on K, which most runs here take. tests/priors tests that one."""
        run = load(inputs, self.root)
        return replace(run, warnings=tuple(one for one in run.warnings if DEFAULT_K not in one))

    def copy(self, target):
        return Directory(shutil.copytree(self.root, target))

    def write(self, name, text):
        (self / name).parent.mkdir(parents=True, exist_ok=True)
        (self / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    def replace(self, name, old, new):
        text = (self / name).read_text(encoding="utf-8")
        assert old in text, f"{old!r} is not in {name}"
        return self.write(name, text.replace(old, new))

    def set(self, inputs=RUN_20A, **values):
        """Change lines of an inputs file by their labels, less any $."""
        text = (self / inputs).read_text(encoding="utf-8")
        for label, value in values.items():
            text, count = re.subn(rf"(?mi)^[^\t\n]*(?=\t{label}\$?$)", lambda _, value=value: str(value), text)
            assert count == 1, f"{label} is not in {inputs}"
        return self.write(inputs, text)

    def rows(self, name):
        """A result file's fields, with numbers as floats."""
        with (self / name).open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file, delimiter="," if name.endswith(".csv") else "\t")
            return [[_cell(text) for text in row] for row in rows]

    def json(self, name):
        return json.loads((self / name).read_text(encoding="utf-8"), parse_constant=_not_strict)

    def summary(self, label="20a"):
        return self.json(f"output/summary{label}.json")

    def results(self):
        """The bytes of every result file."""
        paths = (path for folder in ("output", "decis") for path in sorted((self / folder).rglob("[!.]*")))
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in paths if path.is_file()}


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def _not_strict(word):
    raise AssertionError(f"{word} is not strict JSON")


def new_directory(root):
    copy_template(root)
    return Directory(root)


def copy_of_folder(folder, root):
    """Writable, even where the original is not."""
    directory = Directory(root)
    for source in filter(Path.is_file, folder.rglob("*")):
        directory.write(source.relative_to(folder), source.read_bytes())
    return directory


def copy_of_stock(name, root):
    return copy_of_folder(STOCKS / name, root)
