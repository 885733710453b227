"""Prints the oldest release series of each dependency that pyproject.toml allows, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
print(*(f"{requirement.replace('>=', '==')}.*" for requirement in project["dependencies"]), end="")
