"""JABBA's three examples, from their own R calls."""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np
from support import SEED, Z

from bsp_cli.diagnostics.prior_changes import assumptions_of
from bsp_cli.diagnostics.sensitivity import Adviser
from bsp_cli.diagnostics.variants import Refitter
from bsp_cli.formats.legacy.sample_files import read_draws
from bsp_cli.posterior.fit import refit
from validation.case import Case, Figure
from validation.hard_stocks import Outcome

OURS = {"psi": "alpha", "sigma.proc": "sigma_process", "B/Bmsy": "Bstart/Bmsy", "F/Fmsy": "Fcur/Fmsy"}
OURS |= {"Bnext/Bmsy": "Bcur/Bmsy"}
POINTS = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}


def converted(bsp):
    bsp("convert", "call.R", "--catch", "catch.csv", "--cpue", "cpue.csv", "--se", "se.csv", "--out", "run.toml")
    return "run.toml"


def against_reference(bsp, reference=None):
    bsp("genran", "--seed", SEED, "--count", 100)
    bsp("mcmc", run := converted(bsp))
    outcome, scores = Outcome(True, read_draws(bsp.load(run).outputs("draws"))), []
    for theirs, points in json.loads((reference or bsp / "jabba.json").read_text())["posterior"].items():
        values = outcome.sample.quantity(name := OURS.get(theirs, theirs))
        for point, share in POINTS.items():
            ours = np.quantile(values, share)
            error = math.hypot(outcome.error(name, ours, share), math.sqrt(share * (1 - share) / points["ess"]))
            error = np.ptp(np.quantile(values, [share - error, share + error])) / 2
            scores.append(abs(ours - points[point]) / error)
            yield Figure(f"{name}, {point}", points[point], ours, Z * error)
    yield Figure("largest difference, in Monte Carlo errors", 0, max(scores), Z)


def marlins_prior_on_q(bsp):
    for file, chances, ratios in (("nearest.toml", (0.96, 0.42), (0.59, 1.07)), (converted(bsp), None, None)):
        run = bsp.load(file)
        fit, prior = (
            refit(run.assessment, SEED),
            next(a for a in assumptions_of(run.assessment) if a.words == "Prior of q"),
        )
        adviser, change = Adviser(fit, run.projections), prior.changes(fit.subsample.draws)[0]
        other = adviser.reweighted(prior, change) or adviser.refitted(prior, change, Refitter(fit, SEED, bool))
        base = adviser.advice()
        for place, (words, advice) in enumerate((("flat in q", base), (change.words, other.advice))):
            if chances:
                yield Figure(f"simpler model, {words}: P(Bcur<Bmsy)", chances[place], advice.overfished, None)
                yield Figure(f"simpler model, {words}: Bcur/Bmsy", ratios[place], advice.biomass, None)
        words = "simpler model" if chances else "JABBA's model"
        yield Figure(f"{words}: the check of the prior of q fails", 1, other.movement(base) >= 2.5, 0)


_BOTH = "The tolerance is 4 Monte Carlo errors of the two together."
_JABBA = f"`bsp convert` on JABBA's own example, with no editing, against long runs of JABBA 2.3.5's model. {_BOTH}"
CASES = [
    Case("JABBA's bigeye", _JABBA, against_reference, "jabba/bigeye"),
    Case("JABBA's swordfish", _JABBA, against_reference, "jabba/swordfish"),
]
STUDIES = [
    Case(
        "JABBA's white marlin",
        "`bsp convert` on JABBA's own example, with no editing. The reference is not from JABBA itself, but from its "
        f"equations written afresh for JAGS (`benchmarks/peers/jabba_models.py`). {_BOTH}",
        partial(against_reference, reference=Path(__file__).with_name("marlin_jags.json")),
        "jabba/white_marlin",
    ),
    Case(
        "The white marlin's prior on q",
        "What `diagnose` finds when the prior of q is made flat in ln q. The simpler model has no catch error or soft "
        "bounds. Its references come from an earlier version of `bsp`, with the shortcut in place of a prior that is "
        "flat in ln q, and so are not checked.",
        marlins_prior_on_q,
        "jabba/white_marlin",
    ),
]
