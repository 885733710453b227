import csv

from bsp_cli.stages import sweep

HAKE, BLUEFIN, WITCH = "data/hake/hake.toml", "data/bft/input_simulated_bluefin{}.txt", "data/witch/{}.toml"


def vary(*axes):
    return [word for axis in axes for word in ("--vary", axis)]


def draw_nothing(monkeypatch):
    """The figure takes longer than most fits."""
    monkeypatch.setattr(sweep, "pictures", lambda draw, kinds: dict.fromkeys(kinds, b""))


def table(bsp, name="output/sweephake.csv"):
    with (bsp / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
