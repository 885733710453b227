"""An assessment checks itself, whoever makes it, and none of its settings can be forgotten."""

import math
from dataclasses import fields, replace

import made_up
import naive
import numpy as np
import pytest

from bsp_cli.annual.objective import Posterior
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.formats.runfile.writer import toml_text
from bsp_cli.model.assessment import SETTINGS, Assessment, Curve
from bsp_cli.model.harvest_rules import NAMED_RULES, QuotaLimits, ReferencePoint, Scale
from bsp_cli.model.index import Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, JointPrior, Prior
from bsp_cli.model.relative_priors import FLAT_K, RelativePriors
from bsp_cli.model.settings import Importance, Policy, ProjectionSettings, QuotaTarget, Rule, Sampling

MODEL = made_up.assessment("pella-tomlinson", estimate_q=True, cat0=True)
FIRST, SECOND = MODEL.indices


def test_parameters_are_found_by_name():
    backwards = replace(MODEL, parameters=MODEL.parameters[::-1])
    truth = {parameter.name: parameter.value for parameter in MODEL.parameters}
    history = Posterior(backwards).history(np.array([[truth[name]] for name in backwards.names], float))
    np.testing.assert_allclose(history.biomass[:, 0], naive.history(MODEL, truth)[0])
    assert backwards == MODEL


def test_what_is_not_given_takes_the_manuals_default():
    model = Assessment(range(1990, 2000), MODEL.catches, MODEL.indices)
    assert [(p.name, p.value, p.lower, p.upper) for p in model.parameters] == [
        ("K", None, 170, 17_000),
        ("alpha", 1, 0, math.inf),
        ("r", None, 0.005, 2),
        ("sigma_1", None, 0.01, 5),
        ("sigma_2", None, 0.01, 5),
    ]
    assert model.parameter("r").prior == Prior(Family.LOGNORMAL, (math.log(0.2), 1))


def instead(parameter):
    return {"parameters": (*(p for p in MODEL.parameters if p.name != parameter.name), parameter)}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"years": range(1995, 2000)}, "10 values do not fit 5 years"),
        ({"catches": (*MODEL.catches[1:], -1.0)}, "zero or more"),
        ({"catches": (*MODEL.catches[1:], math.nan)}, "zero or more"),
        ({"indices": (FIRST, FIRST)}, "a: this name is given twice"),
        ({"indices": (FIRST,)}, "q_2: this model has no such parameter"),
        ({"indices": (FIRST, replace(SECOND, years=(1994, 1995, 1998, 2000)))}, "within the model's"),
        ({"indices": (FIRST, replace(SECOND, years=SECOND.years[::-1]))}, "must rise"),
        ({"indices": (FIRST, replace(SECOND, values=SECOND.values[1:]))}, "a value and a CV"),
        ({"indices": (FIRST, replace(SECOND, values=(1.0, 0.0, 1.0, 1.0)))}, "above zero"),
        ({"parameters": (*MODEL.parameters, Parameter("K", 5.0))}, "K: this name is given twice"),
        ({"parameters": tuple(p for p in MODEL.parameters if p.name != "cat0")}, "cat0: give it a value or a prior"),
        ({"curve": Curve.FOX}, "n: this model has no such parameter"),
        ({"joint_prior": JointPrior(0.3, 2, 0.1, 0.1, 0, 5)}, "uniform priors on r and n"),
        ({"extra_process_sds": ((1995, 1.0),)}, "needs process error"),
        (instead(Parameter("sigma_process", 0.1)) | {"continuous": True}, "needs discrete time"),
        (instead(Parameter("k", 1.0)), "k: this model has no such parameter"),
        (instead(Parameter("K", None, Prior(), 9, 3)), "not below its maximum"),
        (instead(Parameter("r", None, Prior(), -1, 1)), "cannot be negative"),
        (instead(Parameter("r", 0.0)), "fixed at zero"),
    ],
)
def test_nonsense_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        replace(MODEL, **changes)


def test_a_weighting_that_needs_cvs_gets_them():
    with pytest.raises(InputError, match="needs a CV"):
        replace(made_up.assessment(method=8), indices=(FIRST, replace(SECOND, cvs=(0.1, math.nan, 0.1, 0.1))))


UNIFORM = '{ distribution = "uniform", min = 0.1, max = 3 }'
BASE = f"""
[catch]
file = "data/catch.csv"
[[index]]
file = "data/cpue.csv"
column = "1"
[model]
curve = "pella-tomlinson"
first_year = 1988
variance = "cv-plus-per-series"
[priors]
cat0 = 10
r = {UNIFORM}
n = {UNIFORM}
[sampler]
importance = "t"
[projections]
bin_by = "r"
bin_edges = [0.2]
"""
RULE = Policy(Rule.CONTROL, 0.9, (), NAMED_RULES["iccat-albacore"].rule, QuotaLimits(2, None, 0.1, 90.0, 1.0), "Mine")
# Another value for each field that does not declare its choices. One that is a flag or an amount needs no entry.
OTHER = {
    "years": range(1985, 2000),
    "catches": tuple(2 * catch for catch in MODEL.catches),
    "indices": (replace(FIRST, name="1", timing=Timing.START, q_group="a", sigma_group="b"),),
    "parameters": (Parameter("cat0", 11.0), Parameter("catch_1991", 5.0), Parameter("q_creep_1", -0.01)),
    "joint_prior": JointPrior(0.3, 2, 0.1, 0.1, 0, 5),
    "largest_objective": 500.0,
    "msy_prior": Parameter("MSY", None, Prior(), 50, 200),
    "relative_priors": RelativePriors((FLAT_K,), (made_up.STATUS_PRIORS[0]._replace(year=0),)),
    "preset": "assessed-stocks",
    "curve": Curve.FLETCHER_SCHAEFER,
    "weighting": SETTINGS["weighting"].default,
    "extra_process_sds": ((1995, 0.5),),
    "status_priors": made_up.STATUS_PRIORS,
    "process_error_from": 1995,
    "early_process_sd": 0.02,
    "catch_log_sd": ((1990, 0.2), (1994, 0.0)),
    "student_df": 4.0,
    "soft_bounds": (0.02, 1.3),
    "importance": Importance.PRIORS,
    "policies": (Policy(Rule.RATE, 0.1, ((2003, 0.2),)), RULE),
    "horizons": (3, 7),
    "reference_year": 1995,
    "interval": (0.25, 0.75),
    "bin_by": "MSY",
    "bin_edges": (0.2, 0.4),
    "known_catches": ((2000, 90.0),),
    "target": QuotaTarget(0.6, 2010),
    "years_at_fcur": 1,
    "recent_years": 5,
    "last_quota": 0.0,
    "blim": ReferencePoint(Scale.K, 0.2),
    "btrigger": ReferencePoint(Scale.CATCH_UNITS, 500.0),
    "advice": RULE,
    "catch_options": (Policy(Rule.SHARE_OF_FCUR, 0.5),),
}
OF_STATE_SPACE = ("extra_process_sds", "process_error_from", "early_process_sd", "catch_log_sd", "under_reported")
PARTS = {"assessment": Assessment, "sampling": Sampling, "projections": ProjectionSettings}


def another(name, value):
    if name in OTHER:
        return OTHER[name]
    if name in SETTINGS and SETTINGS[name].choices:
        return next(choice for choice in SETTINGS[name].choices.values() if choice != value)
    assert isinstance(value, bool | float), f"add another value of {name} to OTHER"
    return not value if isinstance(value, bool) else value + 0.125


def write_data(bsp, catches):
    bsp.write("data/catch.csv", "".join(f"{year},{catch}\n" for year, catch in enumerate(catches, 1990)))
    points = zip(FIRST.years, FIRST.values, FIRST.cvs, strict=True)
    bsp.write("data/cpue.csv", "".join(f"1,{year},{value},{cv}\n" for year, value, cv in points))


# The intermediate years follow from the indices and the projections together, and have tests of their own.
FIELDS = [(part, one.name) for part, kind in PARTS.items() for one in fields(kind) if one.name != "intermediate"]


@pytest.mark.parametrize(("part", "name"), FIELDS)
def test_every_field_changes_a_digest_and_survives_the_run_file(bsp, part, name):
    write_data(bsp, MODEL.catches)
    state_space = BASE.replace('[sampler]\nimportance = "t"', "sigma_process = 0.1")
    state_space = state_space.replace("[model]", "[model]\ncatch_log_sd = 0.1\nprocess_error_from = 1993")
    run = bsp.load(bsp.write("run.toml", state_space if name in OF_STATE_SPACE else BASE))
    before = getattr(run, part)
    after = replace(before, **{name: another(name, getattr(before, name))})
    changed = replace(run, **{part: after.with_priors_as_of(1999) if part == "assessment" else after})
    assert fingerprints(changed) != fingerprints(run)
    write_data(bsp, changed.assessment.catches)
    again = bsp.load(bsp.write("again.toml", toml_text(changed, "data/catch.csv", "data/cpue.csv", ["1"], "Again")))
    assert getattr(again, part) == getattr(changed, part)
