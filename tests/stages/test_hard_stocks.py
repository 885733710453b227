"""`bsp run` on stocks that were fished close to collapse. `make validation` runs them all, on more seeds."""

import re

import numpy as np
import pytest
from support import SEED, Z
from validation.hard_stocks import RUN, european, hard_case, outcome_of
from validation.whole_posterior import NEAR_ENOUGH, distance_from_exact, scores_against_reference, scores_between

needs_europe = pytest.mark.usefixtures("europe")


def warnings_of(bsp):
    return " ".join(bsp.summary("run")["warnings"])


@needs_europe
@pytest.mark.parametrize(("name", "on_knife_edge"), [("ices_Ple7fg", True), ("cod-wgr", True), ("anb-78ab", False)])
def test_european_stocks_match_quadrature(tmp_path, name, on_knife_edge):
    bsp = european(name, tmp_path)
    outcome = outcome_of(bsp, SEED)
    assert outcome.converged and distance_from_exact(name, outcome) <= NEAR_ENOUGH
    assert ("That comes of having no process error" in warnings_of(bsp)) == on_knife_edge


@needs_europe
@pytest.mark.slow
def test_two_seeds_agree_with_process_error(tmp_path):
    pair = [outcome_of(european("cod-7e-k", tmp_path / str(k), process_error=True), SEED + k) for k in range(2)]
    assert all(outcome.converged for outcome in pair) and np.abs(scores_between(*pair)).max() < Z


@pytest.mark.slow
def test_a_collapse_before_the_survey_is_found(tmp_path):
    outcome = outcome_of(hard_case("moratorium2", tmp_path), SEED)
    assert outcome.converged and np.abs(scores_against_reference("moratorium2", outcome)).max() < Z


def test_two_answers_are_each_given_with_their_probability(shared_case):
    bsp = shared_case("two_peaks")
    outcome = outcome_of(bsp, SEED)
    assert outcome.converged and np.abs(scores_against_reference("two_peaks", outcome)).max() < Z
    answers = re.findall(r"with probability (\d+)%, K ([\d.]+),.*?P\(Bcur<Bmsy\) \d+%", warnings_of(bsp))
    (likelier, one_k), (other, other_k) = np.array(answers, float)
    between = outcome.share_below("K", np.sqrt(one_k * other_k))
    assert likelier + other == 100 and likelier / 100 == pytest.approx(max(between, 1 - between), abs=0.05)


def test_one_answer_is_not_called_two(finished):
    assert "separate answers" not in finished.last.stderr and "knife-edge" not in finished.last.stderr


@needs_europe
def test_where_draws_from_the_priors_fail_run_and_grid_agree(tmp_path):
    bsp = european("ices_Ple7fg", tmp_path)
    bsp.write(RUN, (bsp / RUN).read_text() + '[model]\nvariance = "residuals"\n[sampler]\nimportance = "priors"\n')
    bsp("mode", RUN)
    assert "separate answers" not in bsp("sir", RUN, "--draws", 100_000, status=3).stderr, "heavy draws are no peaks"
    pair = [outcome_of(bsp, SEED, command) for command in ("run", "grid")]
    assert all(outcome.converged for outcome in pair) and np.abs(scores_between(*pair)).max() < Z


@pytest.mark.slow
def test_stocks_that_die_of_overshooting_are_warned_of_and_can_be_spared(tmp_path):
    def depleted_with_no_catch():
        return next(row[4] for row in bsp.rows("decis/dec1highr2.csv") if row[:2] == ["15 -year", "TAC= 0"])

    bsp = hard_case("highr2", tmp_path)
    said = re.search(r"With no catch at all, ([\d.]+)% .* prevent_overshoot = true", bsp("run", RUN).stderr)
    assert 0.2 < float(said[1]) / 100 <= depleted_with_no_catch() + 0.0005
    bsp.replace(RUN, "[projections]", "[projections]\nprevent_overshoot = true")
    assert "stale" in bsp("status", RUN).stdout
    assert "overshoot" not in bsp("project", RUN).stderr and depleted_with_no_catch() < 0.02


def test_refits_that_overflow_do_not_count(tmp_path):
    bsp = hard_case("overflowing_peels", tmp_path)
    bsp("run", RUN)
    said = bsp("diagnose", RUN, status=3).stdout
    assert re.search(r"Indices to 1994( +-){7} +not converged", said) and not re.search(r"\de[+-]\d\d", said)
    found = bsp.json("output/diagnosticsrun.json")
    assert [peel["state"] for peel in found["peels"]] == ["converged"] * 3 + ["not converged"] * 2
    assert "too large to compute" in found["peels"][-1]["remark"] and max(map(abs, found["mohns_rho"].values())) < 1
    assert [peel["trajectory"] for peel in found["peels"][3:]] == [None, None]
