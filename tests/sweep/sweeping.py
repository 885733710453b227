import csv

HAKE, BLUEFIN, WITCH = "data/hake/hake.toml", "data/bft/input_simulated_bluefin{}.txt", "data/witch/{}.toml"


def vary(*axes):
    return [word for axis in axes for word in ("--vary", axis)]


def table(bsp, name="output/sweephake.csv"):
    with (bsp / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
