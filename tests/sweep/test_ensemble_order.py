"""An ensemble's advice depends on its runs and their weights, and on nothing else."""

import re
from dataclasses import replace

import pytest
from sweeping import draw_nothing, vary

from bsp_cli.errors import InputError
from bsp_cli.studies.ensemble import draws_to_keep
from bsp_cli.studies.pooling import check_alike

RULES = 'policies = [{ rule = "iccat-albacore" }, { share_of_recent_catch = 1 }]\nhorizons = [2]\n'
pytestmark = pytest.mark.usefixtures("undrawn")


def run_file(bsp, label, factor=1.0, projections=RULES, top=""):
    """The hake, with its catches times a factor."""
    _, *rows = bsp.rows("data/hake/hake.csv")
    lines = (f"{year:.0f},{catch * factor},{cpue}\n" for year, catch, cpue in rows)
    table = bsp.write(f"{label}.csv", "year,catch,cpue\n" + "".join(lines))
    model = f'[catch]\nfile = "{table}"\n[[index]]\ncolumn = "cpue"\n[priors]\nalpha = 1\nsigma = 0.2\n'
    return bsp.write(f"{label}.toml", f"{top}{model}[projections]\n{projections}")


def sampled(bsp, *runs):
    bsp("genran", "--count", 300)
    for run in runs:
        bsp("sir", run, status=3)
    return runs


def pooled(bsp, label):
    content = bsp.json(f"output/ensemble_{label}.json")
    tables = {name: data for name, data in bsp.results().items() if name.startswith("decis/ensemble")}
    return tables, [content[key] for key in ("status", "quadrants", "posterior")]


def test_every_digit_is_the_same_in_any_order_and_at_any_scale_of_weights(bsp):
    last = "last_quota = 250_000"
    a, b, c = sampled(bsp, run_file(bsp, "a"), run_file(bsp, "b", 1.5, RULES + last), run_file(bsp, "c", 1.2, ""))
    said = bsp("ensemble", a, b, c, "--weights", "7,3,1", "--label", "x", status=3).stdout
    first = pooled(bsp, "x")
    bsp("ensemble", c, b, a, "--weights", ",".join(repr(k * 2.0**1021) for k in (1, 3, 7)), "--label", "x", status=3)
    assert pooled(bsp, "x") == first and "measured from 250,000" in said
    recent = sum(row[1] for row in bsp.rows("a.csv")[-3:]) / 3 * (7 + 3 * 1.5 + 1.2) / 11
    assert bsp.rows("decis/ensemble_advice_x.csv")[-1][2] == pytest.approx(recent, rel=1e-4)


def test_a_sweep_pools_alike_in_any_order_and_its_ensemble_goes_with_it(bsp, monkeypatch):
    draw_nothing(monkeypatch)
    command, found = ["sweep", run_file(bsp, "a"), "--processes", 1], []
    for values, weights in (("1,0.8,0.6", "1e308,3e307,7e307"), ("0.6,1,0.8", "7e307,1e308,3e307")):
        bsp(*command, *vary(f"priors.alpha={values}"), "--ensemble", "--weights", weights)
        found.append(pooled(bsp, "a"))
    assert found[0] == found[1]
    bsp(*command, *vary("priors.alpha=1,0.8"))
    assert not [name for name in bsp.results() if "ensemble" in name]
    assert (bsp / "set_aside/a-1/decis/ensemble_advice_a.csv").exists()


def test_each_of_many_runs_keeps_the_same_draws_in_any_order(bsp):
    run = bsp.load(run_file(bsp, "a"))
    runs = [replace(run, assessment=replace(run.assessment, largest_objective=100.0 + k)) for k in range(23)]
    ahead, back = (draws_to_keep({str(k): one for k, one in enumerate(each)}, [1] * 23) for each in (runs, runs[::-1]))
    assert ahead == back[::-1] and len(set(ahead)) == 2


@pytest.mark.parametrize(
    ("factor", "projections", "said"),
    [
        (1.5, RULES, "from 212,000 to 318,000.*last_quota"),
        (1, RULES.replace("[2]", "[3]"), "set differently in a.toml and b.toml"),
        (0.001, RULES, "a are 1,000 times those of run b"),
        (2.20462, RULES, "other units"),
    ],
)
def test_what_would_need_a_guess_is_refused_in_either_order(bsp, factor, projections, said):
    runs = [run_file(bsp, "a"), run_file(bsp, "b", factor, projections)]
    for order in (runs, runs[::-1]):
        assert re.search(said, bsp("ensemble", *order, status=2).stderr)


def test_named_units_allow_a_large_difference_but_not_a_thousandfold(bsp):
    a, b, c = (bsp.load(run_file(bsp, f"x{factor}", factor, top='units = "t"\n')) for factor in (1, 12, 1000))
    assert "taken to be in the same units" in check_alike({"a": a, "b": b})[1][0]
    with pytest.raises(InputError, match="other units"):
        check_alike({"a": a, "c": c})


def test_a_rule_with_no_limits_needs_no_last_quota(bsp):
    rule = 'advice = { rule = "ices" }'
    bsp("ensemble", *sampled(bsp, run_file(bsp, "a", 1, rule), run_file(bsp, "b", 1.5, rule)), status=3)
    head, advised, *_ = bsp.rows("decis/ensemble_advice_a+b.csv")
    assert advised[head.index("catch")] > 0 and advised[head.index("catch change")] == ""
    assert "stale" not in bsp("status", "a.toml").stdout
    assert "ensemble a+b are stale" in bsp("status", bsp.replace("a.toml", "ices", "nafo-lower")).stdout
