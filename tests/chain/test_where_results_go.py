"""Results stay inside the BSP directory, overwrite no data, and run no formula."""

import pytest
from standing import CATCH, CPUE, START, quick_run, stale
from support import RUN_20A


def everything(root):
    return {path: path.read_bytes() for path in root.rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize("setting", ["fap", "fap2"])
@pytest.mark.parametrize("label", ["/../../../x", "..\\..\\x", "a/b", "C:x", "a*", "x" * 61])
def test_a_label_cannot_leave_the_folder(bsp, setting, label):
    bsp.set(**{setting: label})
    before = everything(bsp.root.parent)
    assert f", {setting}$: " in bsp("run", RUN_20A, status=2).stderr
    assert everything(bsp.root.parent) == before


def test_nor_can_a_run_files_label(bsp):
    bsp.replace("data/hake/hake.toml", "units", 'label = "/../../x"\nunits')
    assert "line 3, label: " in bsp("mode", "data/hake/hake.toml", status=2).stderr


@pytest.mark.parametrize(
    "target",
    [
        *("..\\mode.out", "output/../../mode.out", "C:\\mode.out", CATCH, CPUE.upper(), RUN_20A, "techinputs.txt"),
        *("data/hake/hake.csv", "data/other.dat", "data/sam210.dat", "output/cov20a.out", "output/cov10d.out"),
        "output/parameters.xlsx",
    ],
)
def test_the_mode_overwrites_no_other_kind_of_file(bsp, target):
    bsp.write("data/other.dat", "1999 catches\n" + (bsp / CATCH).read_text())
    bsp.write("output/cov10d.out", "0.5\n0\t0.5\n0\t0\t0.5\n0.7\t0.7\t0.7\n")
    bsp.write("output/parameters.xlsx", b"PK\x03\x04\x00")
    bsp.set(filparout=target)
    before = everything(bsp.root.parent)
    assert "line 7, filparout$: " in bsp("mode", RUN_20A, status=2).stderr
    assert everything(bsp.root.parent) == before


def test_the_mode_may_replace_its_starting_values(bsp):
    bsp("mode", bsp.set(filparout=START))
    assert bsp.rows(START)[1][1] == pytest.approx(150797.7, rel=1e-5)
    bsp("hessian", RUN_20A)


@pytest.mark.parametrize(
    ("setting", "data", "name"),
    [
        ("cpue1f", CPUE, "output/CPUE20a.out"),
        ("catf", CATCH, "output/bio20a.csv"),
        ("filparin", START, "output/wt20a.out"),
    ],
)
def test_data_with_the_name_of_a_result(bsp, setting, data, name):
    bsp.set(**{setting: bsp.write(name, (bsp / data).read_text())})
    before = everything(bsp.root)
    assert "a result would overwrite it" in bsp("mode", RUN_20A, status=2).stderr
    assert everything(bsp.root) == before


def test_an_edited_inputcheck_that_is_run_is_kept(bsp):
    bsp("mode", RUN_20A)
    inputs = bsp.replace("data/inputcheck20a.csv", "800000,amaxk", "700000,my own bound")
    bsp("mode", inputs)
    assert "my own bound" in (bsp / inputs).read_text()


def test_labels_whose_file_names_run_together(bsp):
    """dec1 + 20a + p is also dec1 + 20 + ap."""
    other = bsp.set(bsp.write("data/other.txt", (bsp / RUN_20A).read_text()), fap="20", fap2="ap", amaxk=500000)
    assert "holds a result of run 20a" in quick_run(bsp)("run", other, status=2).stderr
    assert stale(bsp) == []


@pytest.mark.parametrize("title", ["=1+1", "+A1", "-2+3", "@SUM(A1,A2)"])
def test_a_title_like_a_formula_stays_text(bsp, title):
    bsp.replace(RUN_20A, "Swordfish South Atlantic Schaefer 1999", title)
    tables = [path.relative_to(bsp.root).as_posix() for path in quick_run(bsp).root.rglob("*20a*.csv")]
    texts = [cell for name in tables for row in bsp.rows(name) for cell in row if isinstance(cell, str)]
    assert texts.count("'" + title) >= 3
    assert not [text for text in texts if text.startswith(tuple("=+-@"))]
    assert bsp.load("data/inputcheck20a.csv").title == bsp.summary()["title"] == title
