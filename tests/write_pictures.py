"""Redraws the tutorial's pictures, and reruns the notebook. It needs `pip install nbclient ipykernel`."""

import tempfile
from pathlib import Path

import nbclient
import nbformat
from manual import follow
from PIL import Image
from support import ROOT

DOCS = ROOT / "docs"

with tempfile.TemporaryDirectory() as scratch:
    bsp = follow(DOCS / "tutorial.md", Path(scratch, "bsp"))
    for name in ("hindcast", "kobe", "fits", "priors"):
        with Image.open(bsp / f"output/figureshake/{name}.png") as picture:
            picture.reduce(2).quantize(128).save(DOCS / f"images/tutorial_{name}.png", optimize=True)
    notebook = nbformat.read(DOCS / "python.ipynb", 4)
    nbclient.NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": str(bsp.root)}}).execute()
    nbformat.write(notebook, DOCS / "python.ipynb")
