"""Prints the oldest release series of each dependency that pyproject.toml allows, as a constraints file for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    versions, semicolon, marker = requirement.partition(";")
    print(re.sub(r">=\s*([\d.]+)", r"==\1.*", versions) + semicolon + marker)
