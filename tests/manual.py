"""Following a page of the manual, as its reader would."""

import contextlib
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats
from support import Directory, Z, new_directory

FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
_NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?")
_FRAME = '[catch]\nfile = "data/witch/witch.csv"\n[[index]]\ncolumn = "fall"\n'
# Another processor draws another sample. A page's numbers must then be within the Monte Carlo error of these seeds'.
_SEEDS = range(1, 9)
_SEEDED = "bsp_cli.workspace.seeds", "bsp_cli.stages.recruit"


def _lines_like(line, printed):
    """The numbers of each printed line that has the same words."""
    words = _NUMBER.sub("#", line).split()
    return [_numbers(other) for other in printed.splitlines() if _NUMBER.sub("#", other).split() == words]


def _numbers(line):
    return [float(text.replace(",", "")) for text in _NUMBER.findall(line)]


def is_printed(shown, *printed):
    """Whether each line is there, in what one run or several `printed`, with the same words and numbers.

    With several, a number may differ by the error that their scatter shows, and by its rounding. So a year may not.
    """
    reach = stats.t.isf(stats.norm.sf(Z), len(printed) - 1) * math.sqrt(1 + 1 / len(printed)) if printed[1:] else 0

    def is_like(line, runs):
        runs, last_digits = np.array(runs), [10.0 ** -len(text.partition(".")[2]) for text in _NUMBER.findall(line)]
        allowed = (
            (reach * runs.std(axis=0, ddof=1) + np.multiply(last_digits, np.ptp(runs, axis=0) > 0)) if reach else 0
        )
        return np.all(np.abs(runs.mean(axis=0) - _numbers(line)) <= allowed + 1e-9 * np.abs(_numbers(line)))

    each = ((line, zip(*(_lines_like(line, one) for one in printed), strict=False)) for line in shown.splitlines())
    return all(any(is_like(line, runs) for runs in places) for line, places in each if line.strip())


def _run_commands(bsp, block):
    """Returns the directory that it ends in, and what it printed. make has tests of its own."""
    printed = ""
    for program, *arguments in filter(
        None, (shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines())
    ):
        if program == "cd":
            bsp = Directory(bsp / arguments[0])
        elif program == "bsp" and arguments[0] == "-C":
            printed += Directory(bsp / arguments[1])(*arguments[2:]).stdout
        elif program == "bsp":
            printed += bsp(*arguments).stdout
    return bsp, printed


def _check_toml(bsp, block):
    """A part of a run file is tried within a whole one."""
    content = tomllib.loads(block)
    if isinstance(content.get("priors"), list):
        bsp("recruit", "data/recruit/simulated_salmon.csv", "--curve", "ricker", "--priors", bsp.write("p.toml", block))
    else:
        bsp("check", bsp.write("data/from_the_manual.toml", block if "catch" in content else _FRAME + block))


def _run_r(bsp, script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    # R puts the system's libraries first, and under another libpython the kernels would be compiled afresh.
    own_libraries = 'Sys.unsetenv("LD_LIBRARY_PATH")\n'
    command = ["Rscript", bsp.write("page.R", own_libraries + script)]
    done = subprocess.run(command, cwd=bsp.root, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def blocks_of(page):
    """Each with its language, and the words since the block before. A notebook's are its cells of code."""
    text, end = page.read_text(encoding="utf-8"), 0
    if page.suffix == ".ipynb":
        yield from (("python", "".join(c["source"]), "") for c in json.loads(text)["cells"] if c["cell_type"] == "code")
        return
    for found in FENCED.finditer(text):
        yield found[1], found[2], text[end : found.start()]
        end = found.end()


def _followed(page, root):
    """The directory that the page ends in, and each output that it shows, with what was printed there."""
    outputs = []
    bsp, printed, names, r_script = new_directory(root), "", {}, ""
    bsp.replace("data/witch/leaf.toml", "[mse]", "[mse]\nreplicates = 20")  # The full number takes a minute.
    for language, block, before in blocks_of(page):
        if saved := re.search(r"Save\s+this\s+as\s+`([^`]+)`", before):
            bsp.write(saved[1], block)
        if language == "sh":
            bsp, printed = _run_commands(bsp, block)
        elif language == "toml":
            _check_toml(bsp, block)
        elif language == "python":
            with contextlib.chdir(bsp.root):
                exec(block, names)
        elif language == "r":
            r_script += block
        elif language == "text" and not block.startswith(("bsp ", "pip ")):
            outputs.append((block, printed))
    if r_script and shutil.which("Rscript"):
        _run_r(bsp, r_script)
    return bsp, outputs


def follow(page, root):
    """Returns the BSP directory that the page ends in."""
    (bsp, outputs), others = _followed(page, root), []
    for seed in () if all(is_printed(*pair) for pair in outputs) else _SEEDS:
        with contextlib.ExitStack() as stack:
            for module in _SEEDED:
                stack.enter_context(mock.patch(f"{module}.DEFAULT_SEED", seed))
            others.append(_followed(page, root.with_name(f"seed{seed}"))[1])
    for place, (shown, printed) in enumerate(outputs):
        is_near = is_printed(shown, printed) or is_printed(shown, *(one[place][1] for one in others))
        assert is_near, f"{shown}\nis not in\n{printed}"
    return bsp
