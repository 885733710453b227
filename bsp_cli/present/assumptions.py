"""What a run takes for granted, as `run`, the report and a Python result all state it."""

import math

from bsp_cli.formats.run import Run
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.present import wording
from bsp_cli.present.spict_assumptions import spict_assumptions


def _cvs(model: Assessment) -> str:
    given = any(not math.isnan(cv) for index in model.indices for cv in index.cvs)
    use = "CVs are used" if model.weighting.uses_cv else "The table's CVs are not used" if given else "No CVs are used"
    return f"{use}. Variance: {model.weighting.description}."


def _first_biomass(run: Run) -> str:
    model = run.assessment
    alpha, whole = model.parameter("alpha"), "Bmsy" if model.alpha_of_bmsy else "K"
    assert alpha
    start = f"Biomass at the start of {model.years[0]}"
    if alpha.prior:
        return f"{start} is estimated, as a share alpha of {whole}: {wording.prior_phrase(model, alpha)}."
    level = "unfished, at K" if alpha.value == 1 and whole == "K" else f"{alpha.value:g} of {whole}"
    return f"{start} is taken as {level} (alpha = {alpha.value:g}{', the default' if 'alpha' in run.defaults else ''})."


def _default_priors(run: Run) -> list[str]:
    """Parameters that share a prior share a sentence."""
    model, sharing = run.assessment, dict[str, list[str]]()
    for parameter in model.estimated:
        if parameter.name in run.defaults:
            sharing.setdefault(wording.prior_phrase(model, parameter), []).append(model.display_name(parameter.name))
    return [f"Default prior for {', '.join(names)}: {prior}." for prior, names in sharing.items()]


def _preset_priors(run: Run) -> list[str]:
    """Those that no other sentence gives. Nobody has written them down, so they must be shown."""
    model = run.assessment
    shown = [p for p in model.parameters if model.preset and p.name in ("r", "sigma_process", "rho")]
    return [f"{p.name}: {wording.prior_phrase(model, p)}." for p in shown]


def assumptions(run: Run) -> list[str]:
    """A sentence or two each."""
    if isinstance(model := run.assessment, SpictAssessment):
        return spict_assumptions(run, model)
    error = "with" if model.has_process_error else "without"
    form, catches = wording.model_sentences(run)
    return [
        f"{form.removesuffix('.')}, {error} process error.",
        catches,
        *(
            f"Series {name}: {size} ({years}), fitted to {when}."
            for name, size, when, years in wording.index_rows(model)
        ),
        _cvs(model) if model.indices else "There is no index of abundance.",
        _first_biomass(run),
        *wording.optional_pieces(model),
        *_default_priors(run),
        *_preset_priors(run),
        *run.notes,
    ]
