"""The stock's status in words: by the posterior, by the priors alone, and as calibrated."""

from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.status_spread import RATIOS, StatusSpread
from bsp_cli.posterior.trajectories import spread_of
from bsp_cli.present import forms
from bsp_cli.present.forms import rounded

_HARDLY_MOVED = " The indices hardly moved that, so this status is mostly assumed, and not learnt from them."
_NOT_KNOWN = "What the priors alone say of the status could not be worked out. Check that each of them is proper."
WHERE_MEASURED = (
    "These calibrated limits were measured under the unchanged preset, on assessed stocks with a made-up index: not on "
    "real CPUE, nor on stocks that have never been assessed. Advice comes from the posterior."
)


def _in_words(spread: StatusSpread) -> str:
    each = (
        f"{name} at {forms.ratio(median)} (95% interval {forms.ratio(low)} to {forms.ratio(high)})"
        for name, (low, _, median, _, high) in zip(RATIOS, spread.points, strict=True)
    )
    below, above = map(forms.chance, spread.chances)
    return f"{' and '.join(each)}, with a chance of {below} that B is below Bmsy and {above} that F is above Fmsy."


def prior_sentences(fit: Fit) -> list[str]:
    """A run with no index is told so already."""
    if not fit.assessment.indices or isinstance(fit.assessment, SpictAssessment):
        return []
    if not fit.prior_status:
        return [_NOT_KNOWN]
    said = f"Before the indices, the priors and the catches alone put {_in_words(fit.prior_status.spread)}"
    return [said + _HARDLY_MOVED * (fit.is_moved_by_indices is False)]


def calibrated_sentences(fit: Fit) -> list[str]:
    if not fit.calibrated:
        return []
    return [f"A full assessment would probably put {_in_words(fit.calibrated)} {WHERE_MEASURED}"]


def context_sentences(fit: Fit) -> list[str]:
    """A paragraph each."""
    return [*calibrated_sentences(fit), *prior_sentences(fit)]


def _likelihood(chance: float, so: str, not_so: str, unclear: str) -> str:
    if 0.4 < chance < 0.6:
        return unclear
    return (so if chance > 0.5 else not_so).format("probably" if 0.1 < chance < 0.9 else "very probably")


def status_in_words(analysis: StockAnalysis) -> str:
    """A sample that has not converged makes no findings."""
    if not analysis.verdict.converged:
        return "This sample cannot say whether the stock is overfished."
    low, high = map(analysis.status.chances.__getitem__, analysis.timing.chances)
    stock = _likelihood(low, "{} overfished", "{} not overfished", "about as likely to be overfished as not")
    fishing = _likelihood(high, "was {} going on", "was {} not going on", "was about as likely as not")
    return f"In {analysis.pool.years[-1]} the stock was {stock} (below Bmsy), and overfishing (F above Fmsy) {fishing}."


def status_sentences(analysis: StockAnalysis) -> str:
    def ratio(name: str) -> str:
        low, _, median, _, high = (rounded(value, 3) for value in spread_of(analysis.status.marginals[name]))
        return f"{median} times {name.partition('/')[2]} (95% interval {low} to {high})"

    timing, year = analysis.timing, analysis.pool.years[-1]
    biomass, rate = map(ratio, timing.ratios)
    below, above = (forms.chance(analysis.status.chances[name]) for name in timing.chances)
    return (
        f"At the {timing} of {year}, the median estimate of biomass was {biomass}, and the chance that it was below "
        f"Bmsy is {below}. Fishing mortality in {year} was {rate}, and the chance that it was above Fmsy is {above}."
    )
