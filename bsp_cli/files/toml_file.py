"""The TOML run file."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bsp_cli.files import limits
from bsp_cli.files.cpue_file import check_shared_variance
from bsp_cli.files.folder import Folder, Outputs, label_problem
from bsp_cli.files.run import Run
from bsp_cli.files.text import Source, shown
from bsp_cli.files.toml_data import CATCH_KEYS, INDEX_KEYS, DataFiles
from bsp_cli.files.toml_outlook import read_projections
from bsp_cli.files.toml_priors import ON_ERROR, ON_Q, read_joint_prior, read_prior
from bsp_cli.files.toml_process import read_process_error
from bsp_cli.files.toml_section import Path, Section, read_document
from bsp_cli.model.assessment import Assessment, Curve, Index, Parameter
from bsp_cli.model.priors import Family, JointPrior, Prior, lognormal_by_median
from bsp_cli.model.settings import Importance, Sampling
from bsp_cli.model.weighting import WEIGHTINGS, Weighting

FORMAT = 1

_TOP_KEYS = (
    "format",
    "title",
    "label",
    "units",
    "catch",
    "index",
    "model",
    "priors",
    "sampler",
    "projections",
)
_MODEL_KEYS = ("curve", "time", "variance", "first_year", "alpha_share_of", "process_error", "extra_process_sd")
_PRIOR_KEYS = ("K", "r", "alpha", "n", "cat0", "sigma", "cv_factor", "q", "r_and_n", "sigma_process")
_T_KEYS = ("correlations", "expansion", "df")
_TERMS = {
    "correlations": "correlations = true",
    "largest objective": "largest_objective",
    "t importance": 'importance = "t"',
}
# Part of the format: a change would change users' results.
_DEFAULTS = {
    "alpha": Parameter("alpha", 1.0),
    "r": Parameter("r", None, lognormal_by_median(0.2, 1.0), 0.005, 2.0),
    "n": Parameter("n", None, lognormal_by_median(2.0, 0.5), 0.2, 10.0),
    "sigma": Parameter("sigma", None, lognormal_by_median(0.25, 0.75), 0.01, 5.0),
    "cv_factor": Parameter("cv_factor", None, lognormal_by_median(1.0, 1.5), 1e-4, 1e4),
}
_DEFAULT_K_RANGE = 100


def _sampling(section: Section) -> Sampling:
    section.only(["importance", *_T_KEYS, "largest_objective"])
    importance = Importance(section.choice("importance", list(Importance), Importance.ADAPTIVE))
    if importance is Importance.STUDENT:
        shape = (
            section.flag("correlations", True),
            section.positive("expansion", 1.0),
            section.positive("df", 4.0),
        )
        return Sampling(importance, *shape)
    for key in filter(section.__contains__, _T_KEYS):
        section.refuse(key, 'only a t importance function has this. Remove it, or add importance = "t".')
    return Sampling(importance)


def _unused(section: Section, key: str, used: bool, why: str) -> None:
    """A prior that would be passed over in silence is a mistake."""
    if key in section and not used:
        section.refuse(key, f"this would have no effect: {why}. Remove it, or change the model.")


def _stock_parameters(priors: Section, curve: Curve, unrecorded: bool, largest_catch: float) -> list[Parameter]:
    _unused(priors, "n", curve.has_shape, f"the {curve} curve has no shape parameter")
    _unused(priors, "cat0", unrecorded, "the model starts with the first catch (see model.first_year)")
    if unrecorded:
        priors.need("cat0", "100, or a prior: it is the catch of each year before the first recorded one")
    k = Parameter("K", None, Prior(Family.LOG_UNIFORM), largest_catch, _DEFAULT_K_RANGE * largest_catch)
    defaults = _DEFAULTS | {"K": k, "cat0": Parameter("cat0", 0.0)}
    names = ["K", "alpha", "r"] + ["cat0"] * unrecorded + ["n"] * curve.has_shape
    return [read_prior(priors, name, name) if name in priors else defaults[name] for name in names]


def _joint(priors: Section, parameters: list[Parameter]) -> JointPrior | None:
    if "r_and_n" not in priors:
        return None
    if [p.prior for p in parameters if p.name in ("r", "n")] != [Prior(), Prior()]:
        priors.refuse("r_and_n", "this needs a curve with a shape, and uniform priors on r and n for their bounds.")
    return read_joint_prior(priors.section("r_and_n"))


def _series_parameters(priors: Section, owners: list[Section], weighting: Weighting) -> list[Parameter]:
    """The variance parameters, then the catchabilities. A series' own prior goes before the general one."""
    key = "cv_factor" if weighting.scaled_by == "shared factor" else "sigma"
    own = weighting.scaled_by == "sigma of series"
    for name in ("sigma", "cv_factor"):
        used = name == key and bool(weighting.parameter_of(1))
        _unused(priors, name, used, f'variance = "{weighting.name}" has no such parameter')
    for owner in owners:
        _unused(owner, "sigma", own, f'under variance = "{weighting.name}", a series has no sigma of its own')
    parameters = []
    for name, owner in zip(weighting.parameter_names(len(owners)), owners, strict=False):
        section, on = owner if own and key in owner else priors, ON_ERROR if key == "sigma" else None
        parameters.append(read_prior(section, key, name, on) if key in section else replace(_DEFAULTS[key], name=name))
    for number, owner in enumerate(owners, 1):
        if "q" in (section := owner if "q" in owner else priors):
            parameters.append(read_prior(section, "q", f"q_{number}", ON_Q))
    return parameters


def _is_fixed(*sections: Section) -> bool:
    written: object = next((section.content["sigma"] for section in sections if "sigma" in section), {})
    return not isinstance(written, dict) or written.get("distribution") == "fixed"


def _indices(
    document: Section, data: DataFiles, years: range, weighting: Weighting
) -> tuple[list[Index], list[Section]]:
    """Each index, and the table that it came from."""
    indices: list[Index] = []
    owners: list[Section] = []
    for section in document.sections("index", "[[index]] above each series' keys"):
        known = _is_fixed(section, document.section("priors"))
        with data.mistakes.collecting():
            indices += data.indices(section.only(INDEX_KEYS), document.section("catch"), years, weighting, known)
        owners += [section] * (len(indices) - len(owners))
    counts = Counter(index.name for index in indices)
    for index, owner in zip(indices, owners, strict=True):
        if counts[index.name] > 1:
            owner.refuse("name", f"two series are named {shown(index.name)}. Give each its own name.")
    if len(indices) > limits.SERIES or not (indices or data.mistakes):
        document.refuse("index", f"a run takes from 1 to {limits.SERIES} series. Put [[index]] above each one's keys.")
    if indices and not _is_fixed(document.section("priors")):
        check_shared_variance(document.mistakes, indices, weighting)
    return indices, owners


def _years(model: Section, recorded: range) -> range:
    first = model.year("first_year", recorded.start)
    if first > recorded.start:
        model.refuse("first_year", f"after the first catch, in {recorded.start}. To start later, set catch.years.")
    if recorded.stop - first > limits.MODEL_YEARS:
        model.refuse("first_year", f"the model would run for more than {limits.MODEL_YEARS} years. Start it later.")
    return range(min(first, recorded.start), recorded.stop)


def _outputs(document: Section, folder: Folder, source: Source) -> Outputs:
    label, projections = document.text("label") or source.path.stem, document.section("projections")
    for section, key, text in (
        (document, "label", label),
        (projections, "suffix", projections.text("suffix")),
    ):
        if problem := label_problem(text):
            section.refuse(key, problem)
    return Outputs(folder, label, projections.text("suffix"))


def read_toml(folder: Folder, source: Source, changes: Mapping[Path, Any] | None = None) -> Run:
    document = read_document(source, FORMAT).changed(changes or {}).only(_TOP_KEYS)
    catch, model = document.section("catch").only(CATCH_KEYS), document.section("model").only(_MODEL_KEYS)
    priors, sampler = document.section("priors").only(_PRIOR_KEYS), document.section("sampler")
    curve = Curve(model.choice("curve", list(Curve), Curve.SCHAEFER))
    continuous = model.choice("time", ["discrete", "continuous"], "discrete") == "continuous"
    weightings = {weighting.name: weighting for weighting in WEIGHTINGS}
    weighting = weightings[model.choice("variance", list(weightings), "per-series")]
    sampling, outputs = _sampling(sampler), _outputs(document, folder, source)
    title, units, data = document.text("title", outputs.label), document.text("units"), DataFiles(folder, source)
    catch.need("file", '"catch.csv", under [catch]')
    with data.mistakes.collecting():
        recorded, catches = data.catches(catch)
    if data.mistakes:
        with data.mistakes.collecting():
            document.mistakes.stop_if_any()
        raise data.mistakes.error()

    years = _years(model, recorded)
    indices, owners = _indices(document, data, years, weighting)
    parameters = _stock_parameters(priors, curve, years != recorded, max(catches))
    joint, projections = _joint(priors, parameters), read_projections(document.section("projections"), years, catches)
    parameters += _series_parameters(priors, owners, weighting)
    process, extra_sds = read_process_error(document, weighting, continuous, years)
    parameters += process
    alpha_of_bmsy = model.choice("alpha_share_of", ["K", "Bmsy"], "K") == "Bmsy"
    cutoff = sampler.positive("largest_objective", math.inf)
    if not any(parameter.prior for parameter in parameters) and not (document.mistakes or data.mistakes):
        document.refuse("priors", "every parameter is fixed. Give at least one of them a prior.")
    with data.mistakes.collecting():
        document.mistakes.stop_if_any()
    data.mistakes.stop_if_any()

    if defaulted := [p.name for p in parameters if p.name in ("K", "r", "n", "sigma_process") and p.name not in priors]:
        data.notes.append(f"{source.name}: {' and '.join(defaulted)}: default prior used; `bsp check` shows it.")
    assessment = Assessment(
        years,
        catches,
        tuple(indices),
        tuple(parameters),
        weighting,
        curve,
        continuous,
        joint,
        cutoff,
        alpha_of_bmsy,
        extra_sds,
    )
    terms = _TERMS | {f"{side} {p.name}": "in its prior" for p in parameters for side in ("lower", "upper")}
    windows = {owner.years("years") for owner in owners}
    return Run(
        title,
        assessment,
        sampling,
        projections,
        outputs,
        (source, *data.sources),
        tuple(data.notes),
        units,
        terms=terms,
        data_years=windows.pop() if len(windows) == 1 else None,
        warnings=(*data.warnings, *document.warnings.lines()),
    )
