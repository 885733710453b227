"""A run as a TOML run file that reads back to the same numbers."""

import itertools
import math
import statistics
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, astuple, replace
from typing import Any

import tomli_w

from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.policies import policy_keys
from bsp_cli.formats.runfile.priors import JOINT_KEYS, ON_ERROR, ON_Q, WAYS
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.runfile.status import status_keys
from bsp_cli.formats.tables.spreads import LARGEST_USUAL_CV
from bsp_cli.model.assessment import SETTINGS, Assessment
from bsp_cli.model.parameters import Parameter, kind_and_series
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.settings import Importance, ProjectionSettings

_ALWAYS_WRITTEN = ("curve", "time", "variance")


def toml_value(value: Any) -> str:
    """tomli-w would spread each prior over a table of its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        items = list(map(toml_value, value))
        return (
            f"[{', '.join(items)}]"
            if sum(map(len, items)) < 70
            else "[\n" + "".join(f"    {i},\n" for i in items) + "]"
        )
    if isinstance(value, float):
        value = int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return tomli_w.dumps({"x": str(value) if isinstance(value, str) else value}).removeprefix("x = ").strip()


def toml_table(heading: str, keys: Mapping[str, Any]) -> str:
    lines = [f"{key} = {toml_value(value)}" for key, value in keys.items() if value not in (None, "", {}, [], ())]
    return "\n".join([heading, *lines]).strip()


def document_text(content: Mapping[str, Any], comment: str) -> bytes:
    """Of a run file's content, as tomllib reads it."""
    parts = [toml_table(f"# {comment}", {k: v for k, v in content.items() if not isinstance(v, dict | list)})]
    for name, value in content.items():
        parts += [toml_table(f"[{name}]", value)] if isinstance(value, dict) else []
        parts += [toml_table(f"[[{name}]]", table) for table in value] if isinstance(value, list) else []
    return ("\n\n".join(parts) + "\n").encode()


def _arguments(prior: Prior) -> dict[str, float]:
    """The shortest way to write a prior that gives exactly its numbers."""
    a, b, c = (*prior.arguments, 0.0, 0.0, 0.0)[:3]
    known = {
        "log_mean": a,
        "log_sd": b,
        "log_variance": b * b,
        "location": a,
        "scale_squared": b * b,
        "df": c,
    }
    known |= {"mean": a, "sd": b, "scale": b, "shape": a, "rate": b, "shape1": a, "shape2": b}
    if prior.family is Family.LOGNORMAL:
        known |= {"median": math.exp(min(a, 100)), "mean": math.exp(min(a + b * b / 2, 100))}
    for digits, (keys, make) in itertools.product((6, 12, 17), WAYS[prior.family].items()):
        written = {key: float(f"{known[key]:.{digits}g}") for key in keys if key in known}
        if len(written) == len(keys) and (digits == 17 or "log_mean" not in keys):
            with suppress(ValueError):  # A median too small for a double.
                if make(*written.values()) == replace(prior, power=1.0):
                    return written
    raise AssertionError(f"every family can be written by its own arguments: {prior}")


def as_in_toml(parameter: Parameter) -> Any:
    prior = parameter.prior
    if not prior:
        return parameter.value
    kind = kind_and_series(parameter.name)[0]
    choices = ON_ERROR if kind.startswith("sigma") else ON_Q if kind == "q" else {}
    # An inverse gamma is a gamma of the opposite power.
    inverse = prior.power not in (*choices.values(), 1)
    power, arguments = -prior.power if inverse else prior.power, _arguments(prior)
    keys: dict[str, Any] = {"distribution": "inverse-gamma" if inverse else prior.family}
    keys |= {"shape": arguments["shape"], "scale": arguments["rate"]} if inverse else arguments
    if power != 1 or (choices is ON_ERROR and prior.family is Family.GAMMA):
        keys["on"] = next(name for name, value in choices.items() if value == power)
    low, high = sorted(math.inf if end == 0 and power < 0 else end**power for end in (parameter.lower, parameter.upper))
    # The format wants a prior that is uniform in logs to be proper.
    if low > -math.inf:
        keys["min"] = low or (high * 1e-40 if prior.family is Family.LOG_UNIFORM else 0.0)
    keys |= {"max": high} if high < math.inf else {}
    keys |= {} if parameter.value is None else {"start": parameter.value}
    return keys | ({} if parameter.log_scale else {"log_scale": False})


def _scale_priors(model: Assessment) -> dict[str, Any]:
    """Those that differ from what the parameters alone would say."""
    keys = {"MSY": model.msy_prior and as_in_toml(model.msy_prior)}
    for parameter, scale in model.relative_priors.multiples:
        own = as_in_toml(parameter) if parameter.prior else {"distribution": "fixed", "value": parameter.value}
        keys[parameter.name] = own | {"times": scale}
    return keys


def projection_keys(projections: ProjectionSettings, first_year: int, suffix: str) -> dict[str, Any]:
    return {
        "policies": [policy_keys(policy, first_year) for policy in projections.policies],
        "known_catches": dict(projections.known_catches),
        "horizons": projections.horizons,
        "reference_year": projections.reference_year,
        "interval": projections.interval or False,
        "depletion_threshold": projections.depletion_threshold,
        "bin_by": projections.bin_by,
        "bin_edges": projections.bin_edges,
        "target": projections.target and asdict(projections.target),
        "prevent_overshoot": projections.prevent_overshoot or None,
        "years_at_Fcur": projections.years_at_fcur or None,
        "recent_years": None
        if projections.recent_years == ProjectionSettings.recent_years
        else projections.recent_years,
        "last_quota": projections.last_quota,
        "Blim": projections.blim and dict([projections.blim]),
        "Btrigger": projections.btrigger and dict([projections.btrigger]),
        "advice": projections.advice and policy_keys(projections.advice, first_year),
        "option_policies": [policy_keys(policy, first_year) for policy in projections.catch_options],
        "suffix": suffix,
    }


def _projections(run: Run) -> dict[str, Any]:
    """With nothing to project, a key would only draw a warning, so those at their defaults are left out."""
    model = run.assessment
    keys = projection_keys(run.projections, model.years.stop, run.suffix)
    usual = projection_keys(read_projections(Section.of({}), model.years, model.catches), model.years.stop, "")
    return {key: value for key, value in keys.items() if run.projections.asks_anything or value != usual[key]}


def later_tables(run: Run) -> list[str]:
    """Those that every family has."""
    loop = [toml_table("[mse]", run.loop.written)] if run.loop.written else []
    return [toml_table("[projections]", _projections(run)), *loop]


def _settings(model: Assessment) -> dict[str, Any]:
    keys = {}
    for name, setting in SETTINGS.items():
        value = getattr(model, name)
        if value != setting.default or setting.key in _ALWAYS_WRITTEN:
            words = (word for word, choice in (setting.choices or {}).items() if choice == value)
            keys[setting.key] = next(
                words, dict(value) if isinstance(value, tuple) and setting.form != "range" else value
            )
    if not model.indices:
        del keys["variance"]
    if model.preset:
        keys["process_error"] = model.has_process_error
    return keys | {"catch_only": None if model.indices else True}


def toml_text(run: Run, catch_file: str, cpue_file: str, columns: list[str], comment: str) -> bytes:
    """`columns` name each series in the CPUE file."""
    model, sampling, window = run.assessment, run.sampling, run.data_years
    priors = {parameter.name: as_in_toml(parameter) for parameter in model.parameters}
    recorded = model.recorded_years
    priors["catch"] = {year: priors.pop(name) for year, name in model.unknown_catches.items() if year in recorded}
    priors |= _scale_priors(model)
    priors["status"] = list(map(status_keys, [*model.dated_status_priors, *model.relative_priors.last_year]))
    if recorded == model.years:
        priors.pop("cat0", None)
    parts = [
        toml_table(
            f"# {comment}",
            {"format": FORMAT, "title": run.title, "label": run.label, "units": run.units},
        ),
        toml_table("[catch]", {"file": catch_file, "years": [recorded[0], recorded[-1]]}),
    ]
    for number, (index, column) in enumerate(zip(model.indices, columns, strict=True), 1):
        keys: dict[str, Any] = {
            "file": cpue_file,
            "column": column,
            "name": index.name if index.name != column else None,
        }
        if model.weighting.uses_cv and statistics.median(index.cvs) > LARGEST_USUAL_CV:
            keys["cv_percent"] = False
        own = {"q_group": index.q_group, "sigma_group": index.sigma_group}
        own |= {kind: priors.pop(f"{kind}_{number}", None) for kind in ("sigma", "q", "q_creep")}
        parts.append(
            toml_table(
                "[[index]]",
                keys
                | {"timing": None if index.times else index.timing, "years": window and [window[0], window[-1]]}
                | own,
            )
        )
    parts.append(
        toml_table("[model]", _settings(model) | {"first_year": model.years[0] if model.unrecorded_years else None})
    )
    joint = model.joint_prior and dict(zip(JOINT_KEYS, astuple(model.joint_prior), strict=True))
    unset = "\nstatus = []" if model.preset and not priors["status"] else ""
    parts.append(toml_table("[priors]", {"preset": model.preset} | priors | {"r_and_n": joint}) + unset)
    shape = {"correlations": sampling.correlations, "expansion": sampling.expansion, "df": sampling.df}
    sampler = {"importance": sampling.importance} | (shape if sampling.importance is Importance.STUDENT else {})
    cutoff = model.largest_objective if model.largest_objective < math.inf else None
    if not model.needs_mcmc:
        parts.append(toml_table("[sampler]", sampler | {"largest_objective": cutoff}))
    return ("\n\n".join([*parts, *later_tables(run)]) + "\n").encode()
