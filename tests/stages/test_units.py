import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RUN_20A, Z, new_directory

RATIOS = ("r", "alpha", "Bcur/K", "Bcur/Bmsy", "Fcur/Fmsy", "sigma_1", "Bcur/Binit")


def scaled_run(root, catch_unit, cpue_unit, options):
    bsp = new_directory(root)
    catches, cpue = bsp.rows("data/swo/cat20a.dat"), bsp.rows("data/swo/cpue20a.dat")
    bsp.write("data/swo/cat20a.dat", "".join(f"{y:g} {c * catch_unit:.16e}\n" for y, c in catches))
    bsp.write("data/swo/cpue20a.dat", "".join(f"{j:g} {y:g} {i * cpue_unit:.16e} 1\n" for j, y, i, _ in cpue))
    bsp.replace("data/swo/param20a_start.out", "200000", f"{2e5 * catch_unit:.16e}")
    for quota in (13000, 14600, 16000):
        bsp.replace(RUN_20A, f"\t{quota}\n", f"\t{quota * catch_unit:.16e}\n")
    amounts = {"aminK": 3746, "amaxk": 8e5, "lowbin": 1e4, "binwidth": 1e4}
    bsp.set(**{label: f"{value * catch_unit:.16e}" for label, value in amounts.items()})
    bsp("genran", "--count", 8000)
    bsp("run", RUN_20A, *options, status=3)
    return bsp.summary()["posterior"], [value for row in bsp.rows("decis/dec120ap.csv")[1:] for value in row[2:]]


@settings(max_examples=5)
@given(catch_unit=st.sampled_from([1e-6, 2204.62, 1e6]), cpue_unit=st.floats(1e-9, 1e9))
def test_units_change_no_ratio(tmp_path_factory, catch_unit, cpue_unit):
    plain, table = scaled_run(tmp_path_factory.mktemp("plain"), 1, 1, [])
    scaled, scaled_table = scaled_run(tmp_path_factory.mktemp("scaled"), catch_unit, cpue_unit, [])
    assert [scaled[name]["mean"] for name in RATIOS] == pytest.approx([plain[name]["mean"] for name in RATIOS], 1e-4)
    assert scaled["MSY"]["mean"] == pytest.approx(catch_unit * plain["MSY"]["mean"], 1e-4)
    assert scaled_table == pytest.approx(table, abs=2e-3)  # A few of the 5,000 rows may round to a neighbour.


def test_units_change_no_ratio_under_adapt(tmp_path):
    """Adapting resamples, so rounding can lead to another mixture, and only Monte Carlo agreement is due."""
    small, large = (scaled_run(tmp_path / str(unit), unit, 1 / unit, ["--adapt"])[0] for unit in (1e-6, 1e6))
    for name in RATIOS:
        assert abs(small[name]["mean"] - large[name]["mean"]) < Z * math.hypot(small[name]["mcse"], large[name]["mcse"])
