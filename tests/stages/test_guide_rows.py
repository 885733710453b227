"""Rows of the files that Appendix 2 of the original's guide prints for run 20a."""

import math

import numpy as np
import pytest
from validation.case import as_printed

from bsp_cli.annual.objective import Posterior

ROWS = {
    "output/param20a.out": {
        0: "5.555664",
        4: "1 0.257791",
        6: "57 145282.5",
        19: "70 140922.5",
        37: "88 126659.3",
        48: "99 90454.3",
        49: "1 7.87E-06 0.2391",
        50: "2 2.65E-03 0.1001",
    },
    "output/sigq20a.out": {0: "1 0.2391 7.87E-06", 1: "2 0.1001 2.65E-03"},
    "output/wt20a.out": {0: "70 6.65E-02 0", 6: "76 0 0", 20: "90 6.65E-02 4.71E-02", 28: "98 0 4.71E-02"},
    "output/dev20a.out": {
        0: "70 0.452381 0",
        14: "84 5.244615 0",
        23: "93 0.080532 0.664038",
        26: "96 1.76E-03 0.351118",
        28: "98 0 6.22E-03",
    },
    "output/cpue20a.out": {
        0: "57 0 0 0 0 0 0",
        13: "70 1.318748 1.118616 0.200132 0 0 0",
        15: "72 0.928282 1.125373 -0.19709 0 0 0",
        28: "85 1.626396 1.039543 0.586853 0 0 0",
    },
    "output/bio20a.csv": {
        4: "2 0.1 0 0.002647 58 145282 0.9634 92 0.001",
        16: "14 0 0 0 70 143356 0.9507 5426 0.038",
        39: "37 0 0 0 93 108954 0.7225 15816 0.145",
    },
    "output/priors20a.csv": {
        2: "0.01 0.135291",
        3: "8.13E-02 0.261808",
        8: "0.437714 2.849947",
        16: "1.008 2.60E-02",
        48: "3.289143 1.63E-05",
    },
}


@pytest.mark.parametrize("name", ROWS)
def test_printed_rows(name, finished):
    rows = finished.rows(name)
    for place, printed in ROWS[name].items():
        for text, ours in zip(printed.split(), rows[place], strict=True):
            assert as_printed("", text, ours).agrees if text != "0" else ours == 0, (place, text, ours)


def test_headings(finished):
    bio, hist = finished.rows("output/bio20a.csv"), finished.rows("output/hist20a.csv")
    assert bio[0] == ["akv", "bval", "alphaval", "cat0val", "rval", "SS"]
    assert [bio[1][k] for k in (0, 1, 2, 4, 5)] == pytest.approx([150798, 142004, 0.9417, 0.423, 5.5557], rel=1e-4)
    assert finished.rows("output/priors20a.csv")[:2] == [
        ["Priors for run20a Swordfish South Atlantic Schaefer 1999"],
        ["r prior"],
    ]
    assert hist[0] == ["Posterior histograms", "for run20a", "Swordfish South Atlantic Schaefer 1999"]
    assert [row[0] for row in hist[1:10]] == (
        ["draws", "Lwt@maxWt", "minLwt", "minLL", "minLpdf", "%maxpWt", "%maxLp", "log(average_wt)", "E(K)"]
    )
    header = "Horizon Policy E(Bfin/K) E(Bfin/Bmsy) P(Bfin<0.2K) P(Bfin>Bmsy) P(Bfin>Bcur) P(Ffin<Fcur) P(Bcur>Bref)"
    assert finished.rows("decis/dec120ap.csv")[0] == header.split()
    assert finished.rows("decis/dec220ap.csv")[:3] == [
        ["E[cat/yr] 5 -year"],
        ["", "", "", "value for MSY"],
        ["", "<10000.0000", 10000, 20000, 30000, "40000.0000+", "E(X)"],
    ]


def test_every_file_of_the_appendix_is_written(finished):
    outs = [f"{kind}20a.out" for kind in ("param", "sigq", "wt", "dev", "cpue", "cov", "hess", "spec")]
    outs += ["bio20a.csv", "priors20a.csv", "hist20a.csv", *(f"sim20a.{end}" for end in ("rn", "bio", "dat", "mwt"))]
    tables = ["dec120ap", "dec220ap", "proj20ap", "ci20a1", "ci20a2", "ci20a3", "ci20a4"]
    assert {*(f"output/{name}" for name in outs), *(f"decis/{name}.csv" for name in tables)} <= set(finished.results())
    assert finished.rows("data/inputcheck20a.csv")[3] == ["20a", "fap$"]


def test_a_draw_of_the_guides_sample(finished):
    """Its sim20a.dat gives the parameters of the first row of its sim20a.bio."""
    free = np.array([[198230.1, 0.8333, 0.389, 0.2049, 0.2251]]).T
    draw = Posterior(finished.load().assessment).sample(np.ones(1), free, np.zeros(1))
    found = [draw.quantity(name)[0] for name in ("Binit", "Bcur", "MSY", "replacement_yield")]
    assert [*found, draw.objective[0]] == pytest.approx([175676, 141692, 19279, 16159.43, 8.473], rel=3e-4)


def test_the_sample_files_agree_with_each_other(finished):
    rn, bio = (np.array(finished.rows(f"output/sim20a.{end}")) for end in ("rn", "bio"))
    weights = np.exp(-rn[:, 1])
    weights /= weights.sum()
    summary, mwt = finished.summary(), finished.rows("output/sim20a.mwt")
    assert (bio[:, 9] == rn[:, 1]).all()
    np.testing.assert_allclose(bio[:, 4], bio[:, 0] * bio[:, 3] / 4, rtol=1e-6)
    assert weights @ bio[:, 0] == pytest.approx(summary["posterior"]["K"]["mean"], rel=1e-6)
    assert len(rn) >= 20_000 and weights.max() <= 0.005 and 1 / (weights @ weights) >= 10_000
    first = weights[:400]
    assert mwt[2] == pytest.approx([400, first.max() / first.sum(), first.std() / first.mean()], rel=1e-3)
    *_, place, logs, _, _, _ = finished.rows("output/sim20a.dat")
    assert (place[2], logs[0]) == pytest.approx((rn[weights.argmax(), 0], -rn[:, 1].min()), rel=1e-7)
    assert logs[0] == pytest.approx(logs[2] - logs[1], abs=1e-6)
    assert place[2] == float((finished / "data/sam210.dat").read_bytes().split()[int(place[1]) - 1])
    spec = np.array(finished.rows("output/spec20a.out"))
    assert spec.shape == (5000, 2) and np.isin(spec[:, 0], rn[:, 0]).all()


def test_histograms_cover_the_posterior(finished):
    rows, posterior = finished.rows("output/hist20a.csv"), finished.summary()["posterior"]
    starts = [k for k, row in enumerate(rows) if row[1:] == ["probability"]]
    assert len(starts) == 14
    for start, stop in zip(starts, [*starts[1:], len(rows) + 1], strict=True):
        edges, shares = np.array(rows[start + 1 : stop - 1]).T
        assert shares.sum() == pytest.approx(1)
        if rows[start][0] in posterior and len(edges) > 1:
            step = edges[1] - edges[0]
            assert math.isclose(shares @ edges + step / 2, posterior[rows[start][0]]["mean"], abs_tol=step / 2 + 1e-9)
    joint = rows[rows.index(["posterior (K", "r)"]) + 2 : starts[0] - 1]
    assert np.array(joint)[:, 1:].sum() == pytest.approx(1)
