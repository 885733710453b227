"""A SPiCT assessment as tables and as the keys of a run file. Each comment names SPiCT's own setting."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.commented import Conversion, Key, commented_file, commented_table
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.spict.priors import NONE
from bsp_cli.formats.runfile.writer import later_tables
from bsp_cli.formats.writing import comma_separated, exact
from bsp_cli.model.spict.assessment import FAMILY, SpictAssessment, usual_seasons
from bsp_cli.model.spict.parameters import DATED, LOG_N, Origin, Scale, SpictPrior, default_priors, scale_of
from bsp_cli.model.spict.series import Series


def model_keys(model: SpictAssessment, stabilised: bool) -> Iterator[Key]:
    year = math.ceil(model.data_end)
    yield Key("family", FAMILY)
    yield Key("steps_per_year", model.steps_per_year, "dteuler")
    yield Key("reference_points", "stochastic" if model.stochastic else "deterministic", "msytype")
    optional = [
        (model.seasons > 1 or usual_seasons(model.catch) > 1, Key("seasons", model.seasons, "nseasons")),
        (model.season_drifts, Key("drifting_season", True, "seasontype")),
        (model.productivity_drifts, Key("drifting_productivity", True, "timevaryinggrowth")),
        (model.regimes, Key("regimes", model.regimes, "MSYregime")),
        (not stabilised, Key("stabilise", False, "stabilise")),
        (model.advice_interval != (year, year + 1), Key("advice_interval", model.interval, "maninterval")),
    ]
    yield from (key for is_wanted, key in optional if is_wanted)


def _table(series: Series, heading: str, file: str) -> tuple[bytes, list[Key]]:
    """The file, and the keys that read it."""
    columns = {"time": series.times, heading: series.values} | ({"length": series.lengths} if series.lengths else {})
    columns |= {"relative_sd": series.relative_sds} if set(series.relative_sds) != {1} else {}
    rows = [list(columns), *zip(*(map(exact, values) for values in columns.values()), strict=True)]
    origins = {"time": "", "length": "dtc" if heading == "catch" else "dte", "relative_sd": "stdevfac"}
    keys = [
        Key("file", file),
        Key("column", heading),
        *(Key(f"{n}_column", n, origins[n]) for n in columns if n in origins),
    ]
    return comma_separated(rows), keys + [Key("robust", True, "robflag")] * series.robust


def series_tables(
    model: SpictAssessment, stem: str, prior_key: Callable[[str, str], Key]
) -> tuple[list[str], dict[str, bytes]]:
    """The run file's tables for every series, and the files that they read. `prior_key` takes a name and a key."""
    parts, files = list[str](), dict[str, bytes]()
    for name, series in (("catch", model.catch), ("effort", model.effort), ("covariate", model.covariate)):
        if series:
            files[file], keys = _table(series, name, file := f"{stem}_{name}.csv")
            parts.append(commented_table(f"[{name}]", keys))
    for place, series in enumerate(model.surveys):
        files[file], keys = _table(series, "index", file := f"{stem}_index{place + 1}.csv")
        keys += [Key("name", series.name), Key("q_group", series.q_group, "mapq")]
        keys += [Key("sigma_group", series.sigma_group, "mapsdi")]
        keys += [prior_key(model.name_of(kind, place), kind) for kind in ("q", "sigma")]
        parts.append(commented_table("[[index]]", keys))
    return parts, files


def _density(prior: SpictPrior) -> dict[str, Any]:
    if prior.quantity == LOG_N:
        return {"distribution": "gamma", "shape": prior.mean, "rate": prior.sd}
    scale = scale_of(prior.quantity)
    keys = {Scale.LOG: ("median", "log_sd"), Scale.LOGIT: ("median", "logit_sd"), Scale.PLAIN: ("mean", "sd")}[scale]
    own = dict(zip(keys, (float(f"{scale.undone(prior.mean):.12g}"), prior.sd), strict=True))
    return (
        {"quantity": prior.quantity, "time": prior.time} if prior.quantity in DATED else {"distribution": scale}
    ) | own


def written(run: Run, model: SpictAssessment, comment: str) -> Conversion:
    """Every prior is stated, and no start but of what is fixed. The tables' names start with the label."""
    own = [one for one in model.priors if one.origin is not Origin.STABILISER]
    entries: dict[str, Any] = {name: {"distribution": NONE} for name in default_priors(model.productivity_drifts)}
    entries |= {one.quantity: _density(one) for one in own if one.quantity not in DATED}
    for fixed in (one for one in model.parameters if not one.prior):
        entries[fixed.name] = entries.get(fixed.name, {}) | {"start": fixed.value, "fixed": True}
    parts, files = series_tables(model, run.label, lambda name, key: Key(key, entries.pop(name, "")))
    entries["status"] = [_density(one) for one in own if one.quantity in DATED] or ""
    parts += [
        commented_table("[model]", model_keys(model, len(own) < len(model.priors))),
        commented_table("[priors]", (Key(*pair) for pair in entries.items())),
        *later_tables(run),
    ]
    top = [Key("format", FORMAT), Key("title", run.title), Key("label", run.label), Key("units", run.units)]
    return Conversion(commented_file([comment], top, parts), files, [], [])
