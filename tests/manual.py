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

from support import Directory, new_directory

FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
_NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?")
_FRAME = '[catch]\nfile = "data/witch/witch.csv"\n[[index]]\ncolumn = "fall"\n'
# Another processor draws another sample, so the numbers that a page shows need only be near.
_NEAR, _NEAR_A_CHANCE = 0.35, 0.04


def is_printed(shown, printed):
    """Whether each line is there, with the same words and about the same numbers."""

    def parts(line):
        numbers = [float(text.replace(",", "")) for text in _NUMBER.findall(line)]
        return _NUMBER.sub("#", line).split(), numbers

    def is_like(line, other):
        (words, numbers), (other_words, others) = parts(line), parts(other)
        near = (math.isclose(a, b, rel_tol=_NEAR, abs_tol=_NEAR_A_CHANCE) for a, b in zip(numbers, others, strict=True))
        return words == other_words and all(near)

    return all(any(is_like(line, other) for other in printed.splitlines()) for line in shown.splitlines())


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


def follow(page, root):
    """Returns the BSP directory that the page ends in."""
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
            assert is_printed(block, printed), f"{block}\nis not in\n{printed}"
    if r_script and shutil.which("Rscript"):
        _run_r(bsp, r_script)
    return bsp
