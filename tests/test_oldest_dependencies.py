"""The constraints that the workflow's oldest-dependency jobs give to pip."""

import subprocess
import sys
import tomllib

from packaging.requirements import Requirement
from support import ROOT


def test_each_line_is_a_whole_requirement_held_to_its_oldest_series():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    printed = subprocess.run([sys.executable, ROOT / ".ci/oldest.py"], capture_output=True, text=True, check=True)
    for allowed, held in zip(map(Requirement, declared), map(Requirement, printed.stdout.splitlines()), strict=True):
        assert (held.name, str(held.marker)) == (allowed.name, str(allowed.marker))
        for bound in allowed.specifier:
            if bound.operator == ">=":
                assert bound.version in held.specifier and "999" not in held.specifier
            else:
                assert bound in set(held.specifier)


def test_the_workflow_hands_them_over_in_a_file():
    """On a command line, the shell would split a marker into words."""
    workflow = (ROOT / ".github/workflows/tests.yml").read_text(encoding="utf-8")
    file = workflow.split("python .ci/oldest.py > ")[1].splitlines()[0]
    assert f"--constraint {file}" in workflow
