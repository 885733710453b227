import os
import shutil
import subprocess
import sys

import pytest
from reading import unsaved

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def make(bsp, *arguments):
    command = ["make", "-C", bsp.root, f"BSP={sys.executable} -m bsp_cli", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"MAKEFLAGS": ""})
    assert done.returncode == 0, done.stderr
    return [line.split("-m bsp_cli ")[1].split() for line in done.stdout.splitlines() if "-m bsp_cli " in line]


def test_rules_follow_the_files(bsp, finished):
    make(bsp, "-j2", "swordfish", "hake")
    assert (bsp / "decis/dec120ap.csv").read_bytes() == (finished / "decis/dec120ap.csv").read_bytes()
    assert make(bsp, "swordfish", "hake") == []
    (bsp / "output/spec20a.out").unlink()
    assert [command[0] for command in make(bsp, "-n", "swordfish")] == ["subsample", "project"]
    assert len(make(bsp, "-n", "-W", "data/swo/cat20a.dat", "swordfish", "hake")) == 6
    assert [command[0] for command in make(bsp, "-n", "-W", "data/hake/hake.csv", "hake")][0] == "grid"


@pytest.mark.slow
def test_every_example_is_a_target_and_converges(bsp):
    commands = make(bsp, "-n", "examples")
    shipped = [*bsp.root.glob("data/*/input*.txt"), *bsp.root.glob("data/*/*.toml")]
    assert {path.relative_to(bsp.root).as_posix() for path in shipped} <= {word for line in commands for word in line}
    bsp.replace("data/witch/leaf.toml", "[mse]", "[mse]\nreplicates = 4")
    with unsaved():
        for command in commands:
            bsp(*command)
    assert make(bsp, "-n", "examples") == []
