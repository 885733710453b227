"""A paragraph of methods from a run's own settings, and its references."""

import re
from collections.abc import Iterator, Sequence

from bsp_cli import __version__
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.formats.policy_names import lead_words, policy_words
from bsp_cli.formats.ranges import year_list
from bsp_cli.formats.run import Run
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import Origin
from bsp_cli.present import wording
from bsp_cli.present.spict_assumptions import pieces_of_model, prior_sentence

_LARGE = r"\b\d(\.\d+)?e\+0\d\b"
# By the words that cite them.
_REFERENCES = {
    "Carvalho et al. 2021": "Carvalho, F. and others (2021). A cookbook for using model diagnostics in integrated "
    "stock assessments. Fisheries Research 240: 105959.",
    "McAllister and Kirkwood 1998": "McAllister, M. K. and Kirkwood, G. P. (1998). Bayesian stock assessment: a review "
    "and example application using the logistic model. ICES Journal of Marine Science 55: 1031–1060.",
    "Meyer and Millar 1999": "Meyer, R. and Millar, R. B. (1999). BUGS in Bayesian stock assessments. Canadian Journal "
    "of Fisheries and Aquatic Sciences 56.",
    "Mohn 1999": "Mohn, R. (1999). The retrospective problem in sequential population analysis. ICES Journal of Marine "
    "Science 56: 473–488.",
    "Pedersen and Berg 2017": "Pedersen, M. W. and Berg, C. W. (2017). A stochastic surplus production model in "
    "continuous time. Fish and Fisheries 18: 226–243.",
    "Walters and Ludwig 1994": "Walters, C. and Ludwig, D. (1994). Calculation of Bayes posterior probability "
    "distributions for key population parameters. Canadian Journal of Fisheries and Aquatic Sciences.",
}


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _form(model: Assessment) -> str:
    if isinstance(model, SpictAssessment):
        return "the continuous-time state-space model of SPiCT (Pedersen and Berg 2017)"
    time = "continuous" if model.continuous else "discrete"
    kind = f"{wording.CURVES[model.curve]} surplus production model in {time} time"
    return (
        f"a Bayesian {kind} (McAllister and Kirkwood 1998)"
        + " with lognormal process error (Meyer and Millar 1999)" * model.has_process_error
    )


def _gathered(names: Sequence[str], model: Assessment) -> list[str]:
    """Where every series' q or sigma is among them, it is named once."""
    kinds = {name: kind_and_series(name)[0] for name in model.names if model.places_of(name)}
    whole = set(kinds.values()) - {kind for name, kind in kinds.items() if name not in names}
    words = (f"each series' {kinds[name]}" if kinds.get(name) in whole else model.display_name(name) for name in names)
    return list(dict.fromkeys(words))


def _of_annual(model: Assessment) -> Iterator[str]:
    if model.indices:
        yield f"Errors in the indices were in logs, with this variance: {model.weighting.description}."
    if any(model.takes_shortcut):
        some = "Each" if all(model.takes_shortcut) else "Where it had no prior, a"
        yield f"{some} catchability was set to its best value for each draw (Walters and Ludwig 1994)."
    yield from wording.optional_pieces(model)
    sharing = dict[str, list[str]]()
    for one in (one for one in model.parameters if one.name != "K" or not model.sized_by_msy):
        sharing.setdefault(wording.prior_phrase(model, one), []).append(one.name)
    each = "; ".join(f"{_listed(_gathered(names, model))}, {words}" for words, names in sharing.items())
    yield f"The priors were: {re.sub(_LARGE, lambda found: f'{float(found[0]):,.0f}', each)}."


def _of_spict(model: SpictAssessment) -> Iterator[str]:
    yield f"It took {model.steps_per_year} steps a year, with F as a random walk and catches observed with error."
    yield from pieces_of_model(model)
    yield from (
        f"{model.display_name(one.name)} was fixed at {one.value:g}." for one in model.parameters if not one.prior
    )
    yield from (prior_sentence(model, one) for one in model.priors if one.origin is not Origin.STABILISER)
    yield f"The reference points are {'stochastic' if model.stochastic else 'deterministic'}."


def _of_model(model: Assessment) -> Iterator[str]:
    yield f"The stock was assessed with bsp {__version__}, using {_form(model)}."
    series = [f"series {one.name} ({year_list(sorted(set(one.years)))})" for one in model.indices]
    series += ["the fishery's effort"] if isinstance(model, SpictAssessment) and model.effort else []
    yield f"It was fitted to the catches of {year_list(model.recorded_years)}, and to {_listed(series) or 'no index'}."
    yield from _of_spict(model) if isinstance(model, SpictAssessment) else _of_annual(model)


def _of_sample(analysis: Analysis) -> str:
    verdict, chains = analysis.verdict, analysis.fit.summary.chains
    if chains:
        how = f"{chains.count} Markov chains of {verdict.tried // chains.count:,} draws"
        how += f", whose largest R-hat was {chains.largest_rhat:.3f}"
    else:
        size = f"{verdict.tried:,} {'importance draws' if verdict.is_random else 'cells of a grid'}"
        how = f"{size}, with an effective size of {int(analysis.fit.summary.moments.weights.effective_size):,}"
    return f"The posterior came from {how}. It {'passed' if verdict.converged else 'FAILED'} its convergence checks."


def _of_checks(analysis: Analysis | LaplaceAnalysis) -> Iterator[str]:
    if not isinstance(found := analysis.diagnosis, str):
        tried = ["tests of the residuals"] * bool(not isinstance(found, Diagnosis) or found.series)
        tried += [f"a retrospective analysis of {len(found.peels)} peels (Mohn 1999) with its hindcast"] * bool(
            found.peels
        )
        if isinstance(found, Diagnosis):
            tried += ["leaving out each series"] * bool(found.influence) + ["changing each prior"] * bool(
                found.sensitivity
            )
        else:
            tried += [f"{len(found.starts)} other starts"] * bool(found.starts)
        yield f"The fit was checked by {_listed(tried) or 'its limits'} (Carvalho et al. 2021)."


def _of_advice(run: Run, draws: int = 0) -> Iterator[str]:
    projections = run.projections
    if draws and projections.policies:
        year = run.assessment.years[-1] + projections.horizons[-1]
        yield f"Under each policy, {draws:,} draws were projected to {year}."
    if lead := lead_words(projections, run.assessment.years.stop, run.units):
        yield f"Before the policies start, the fishery is taken to have {_listed(lead)}."
    if projections.advised:
        yield f"The advice follows {policy_words(projections.advised)}."


def _sentences(analysis: StockAnalysis | LaplaceAnalysis) -> Iterator[str]:
    if isinstance(analysis, EnsembleAnalysis):
        pooled = analysis.ensemble
        forms = _listed(list(dict.fromkeys(_form(one.assessment) for one in pooled.members)))
        weights = "equal weights" if len(set(pooled.weights)) == 1 else "the stated weights"
        yield f"The stock was assessed with bsp {__version__}, by pooling {len(pooled.members)} runs with {weights}."
        yield f"They used {forms}. Each draw is projected by its own run's model."
    else:
        assert isinstance(analysis, Analysis | LaplaceAnalysis)
        yield from _of_model(analysis.run.assessment)
        yield _of_sample(analysis) if isinstance(analysis, Analysis) else "It was fitted by Laplace's approximation."
        yield from _of_checks(analysis)
    yield from _of_advice(analysis.run, len(analysis.pool.draws) if isinstance(analysis, StockAnalysis) else 0)


def methods_and_references(analysis: StockAnalysis | LaplaceAnalysis) -> tuple[str, list[str]]:
    paragraph = " ".join(_sentences(analysis))
    return paragraph, [reference for words, reference in _REFERENCES.items() if f"({words})" in paragraph]
