"""A run, from the tables of a run file or from dicts like them."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from bsp_cli.formats import limits
from bsp_cli.formats.run import Run, label_problem
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.data_files import CATCH_KEYS, INDEX_KEYS
from bsp_cli.formats.runfile.idle_keys import warn_of_first_biomass, warn_of_idle_keys
from bsp_cli.formats.runfile.model import (
    MODEL_KEYS,
    PRIOR_KEYS,
    is_catch_only,
    joint_prior,
    model_years,
    process_parameters,
    read_settings,
    series_parameters,
    stock_parameters,
    unknown_catches,
)
from bsp_cli.formats.runfile.mse import read_loop
from bsp_cli.formats.runfile.preset import notes_on_preset, warn_of_priors, with_preset
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.scale_priors import read_scale_priors
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.runfile.spict.reader import OWN_MODEL_KEYS, OWN_TABLES, read_assessment
from bsp_cli.formats.runfile.status import read_status_priors
from bsp_cli.formats.tables.series import check_shared_variance
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.checks import setting_problems
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import DEFAULTS
from bsp_cli.model.relative_priors import RelativePriors
from bsp_cli.model.settings import Importance, Sampling, Terms
from bsp_cli.model.spict.assessment import FAMILY
from bsp_cli.model.weighting import Weighting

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
    "mse",
)
_OF_SPICT = dict.fromkeys(
    (*OWN_TABLES, *OWN_MODEL_KEYS, "time_column", "robust"), f'It is for family = "{FAMILY}", under [model].'
)
_T_KEYS = ("correlations", "expansion", "df")
_TERMS = {
    "correlations": "correlations = true",
    "largest objective": "largest_objective",
    "largest K or r": "max, in the prior of K or r under [priors]",
    "t importance": 'importance = "t"',
}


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


def _is_fixed(*sections: Section) -> bool:
    written: object = next((section.content["sigma"] for section in sections if "sigma" in section), {})
    return not isinstance(written, dict) or written.get("distribution") == "fixed"


def _indices(
    document: Section, data: Data, years: range, lead_years: int, weighting: Weighting
) -> tuple[list[Index], list[Section]]:
    """Each index, and the table that it came from. They may reach into the `lead_years` before the policies."""
    years = range(years.start, years.stop + lead_years)
    indices: list[Index] = []
    owners: list[Section] = []
    for section in document.sections("index", "[[index]] above each series' keys"):
        known = _is_fixed(section, document.section("priors")) or "sigma_group" in section
        with data.mistakes.collecting():
            indices += data.indices(section.only(INDEX_KEYS), document.section("catch"), years, weighting, known)
        owners += [section] * (len(indices) - len(owners))
    counts = Counter(index.name for index in indices)
    for index, owner in zip(indices, owners, strict=True):
        if counts[index.name] > 1:
            owner.refuse("name", f"two series are named {shown(index.name)}. Give each its own name.")
    catch_only = is_catch_only(document)
    if len(indices) > limits.SERIES or not (indices or data.mistakes or catch_only):
        without = "" if indices else " To fit the catches and priors alone, write catch_only = true under [model]."
        problem = f"a run takes from 1 to {limits.SERIES} series. Put [[index]] above each one's keys."
        document.refuse("index", problem + without)
    if indices and not _is_fixed(document.section("priors")):
        check_shared_variance(document.mistakes, indices, weighting)
    return indices, owners


def _check_index_tables(document: Section, data: Data) -> None:
    """As far as they can be without the catch, so that one refusal lists the faults of every file."""
    for section in document.sections("index", "[[index]] above each series' keys"):
        if section.text("file") not in ("", document.section("catch").text("file")):
            with data.mistakes.collecting():
                data.cpue_table(section.only(INDEX_KEYS), document.section("catch"))[0].mistakes.stop_if_any()


def _file_name_part(section: Section, key: str, default: str = "") -> str:
    text = section.text(key) or default
    if problem := label_problem(text):
        section.refuse(key, problem)
    return text


def _names(document: Section, default_label: str) -> dict[str, Any]:
    """By the run's own fields."""
    label = _file_name_part(document, "label", default_label)
    suffix = _file_name_part(document.section("projections"), "suffix")
    return {"label": label, "suffix": suffix, "title": document.text("title", label), "units": document.text("units")}


def _spict_run(document: Section, data: Data, default_label: str) -> Run:
    names = _names(document.only([*_TOP_KEYS, *OWN_TABLES]), default_label)
    assessment = read_assessment(document, data)
    projections = read_projections(document.section("projections"), assessment.years, assessment.catches)
    assessment = replace(assessment, intermediate=projections.intermediate(assessment.years, assessment.data_end))
    if not assessment.estimated:
        document.refuse("priors", "every parameter is fixed. Free at least one of them.")
    data.stop_if_any(document)
    loop = read_loop(document.section("mse"), assessment, projections)
    data.stop_if_any(document)
    return Run(
        assessment=assessment,
        sampling=Sampling(),
        projections=projections,
        terms=Terms(document.mistakes.file, _TERMS),
        loop=loop,
        notes=tuple(data.closing_notes()),
        warnings=(*data.warnings, *document.warnings.lines()),
        **names,
    )


def run_from(document: Section, data: Data, default_label: str) -> Run:
    """Every mistake in the document and in its data is raised at once."""
    family = document.section("model").choice("family", [Assessment.family, FAMILY], Assessment.family)
    return (_spict_run if family == FAMILY else _annual_run)(document, data, default_label)


def _annual_run(document: Section, data: Data, default_label: str) -> Run:
    document, preset, of_preset = with_preset(document.only(_TOP_KEYS, _OF_SPICT))
    catch = document.section("catch").only(CATCH_KEYS, _OF_SPICT)
    model = document.section("model").only([*MODEL_KEYS, "family"], _OF_SPICT)
    priors, sampler = document.section("priors").only(PRIOR_KEYS), document.section("sampler")
    settings, sampling, file = read_settings(model), _sampling(sampler), document.mistakes.file
    named = _names(document, default_label)

    unknown = unknown_catches(priors)
    with data.mistakes.collecting():
        recorded, catches = data.catches(catch, unknown)
    if data.mistakes:
        _check_index_tables(document, data)
        data.stop_if_any(document)
    years = model_years(model, recorded)
    for key, problem in setting_problems(settings, years, recorded):
        model.refuse(key, problem)
    for year in sorted(set(unknown).difference(recorded)):
        fix = f"Write a year from {recorded[0]} to {recorded[-1] + 1}, or use first_year and cat0 for earlier ones."
        priors.section("catch").refuse(str(year), f"this is outside the years of catch. {fix}")
    weighting = replace(settings["weighting"], added_sd=settings["fixed_observation_sd"])
    projections = read_projections(document.section("projections"), years, catches, settings["status_at_start"])
    indices, owners = _indices(document, data, years, projections.lead_years, weighting)
    settings["intermediate"] = projections.intermediate(years, max((one.last_time for one in indices), default=0))
    parameters = [*stock_parameters(priors, settings["curve"], years != recorded), *unknown.values()]
    known = {year: catch for year, catch in zip(recorded, catches, strict=True) if year not in unknown}
    sizes, multiples = read_scale_priors(priors, known.values())
    parameters += [sizes["K"]] if "K" in sizes else []
    status = read_status_priors(priors, years, known, "status" in of_preset)
    relative = RelativePriors(tuple(multiples), tuple(prior for prior in status if not prior.year))
    settings |= {"status_priors": tuple(prior for prior in status if prior.year), "relative_priors": relative}
    settings |= {"msy_prior": sizes.get("MSY"), "preset": preset}
    settings["joint_prior"] = joint_prior(priors, parameters)
    parameters += series_parameters(priors, owners, indices, weighting)
    parameters += process_parameters(document, settings, years)
    settings["largest_objective"] = sampler.positive("largest_objective", math.inf)
    data.stop_if_any(document)
    assessment = Assessment(years, catches, tuple(indices), tuple(parameters), **settings).with_priors_as_of(years[-1])
    if not assessment.estimated:
        document.refuse("priors", "every parameter is fixed. Give at least one of them a prior.")
        data.stop_if_any(document)

    loop = read_loop(document.section("mse"), assessment, projections)
    data.stop_if_any(document)

    names, windows = assessment.names, {owner.years("years") for owner in owners}
    given = {parameter.name for parameter in parameters if parameter is not DEFAULTS["sigma_process"]}
    warn_of_idle_keys(document, owners, assessment, projections)
    warn_of_first_biomass(priors, assessment)
    warn_of_priors(priors, assessment, of_preset)
    bounds = {f"{side} {name}": "in its prior" for name in names for side in ("lower", "upper")}
    return Run(
        assessment=assessment,
        sampling=sampling,
        projections=projections,
        terms=Terms(file, _TERMS | bounds),
        loop=loop,
        data_years=windows.pop() if len(windows) == 1 else None,
        defaults=tuple(name for name in names if name not in given),
        notes=(*data.closing_notes(), *(notes_on_preset(preset, of_preset, known, years[-1]) if preset else ())),
        warnings=(*data.warnings, *document.warnings.lines()),
        **named,
    )
