"""The dynamics: what each step's latent values are expected to be, given the steps before, and how precisely."""

import math
from typing import Any

from bsp_cli.kernels.layout import ABSENT, Array, Struct
from bsp_cli.kernels.spict.layout import BIOMASS, FISHING, PRODUCTIVITY, QUARTERS, SEASON, STEPS_IN_QUARTER
from bsp_cli.kernels.support.jit import inline

_YEAR = QUARTERS * STEPS_IN_QUARTER


@inline
def slot_of(model: Struct, latent: int, step: int) -> int:
    """Where the sweep keeps it. ABSENT if the model lacks it."""
    if latent == SEASON and model.season_slot != ABSENT:
        return model.season_slot + step // STEPS_IN_QUARTER % QUARTERS
    return latent if latent <= FISHING else model.productivity_slot if latent == PRODUCTIVITY else ABSENT


@inline
def is_new(model: Struct, latent: int, step: int) -> bool:
    """Whether this step has a value of its own."""
    return slot_of(model, latent, step) != ABSENT and (latent != SEASON or step % STEPS_IN_QUARTER == 0)


@inline
def law_of(model: Struct, draw: Struct, latent: int, step: int) -> tuple[float, float]:
    """The variance of what is new, and for a drift, the share of its last value that it keeps.

    The first biomass and the first F have no law.
    """
    if latent == SEASON:
        memory = draw.season_memory if step >= _YEAR else 0.0
        return draw.sigma_s**2 * (1 - memory**2), memory
    if latent == PRODUCTIVITY:
        span = model.step if step else 0.5 / draw.reversion
        return span * draw.sigma_x**2, (1 - draw.reversion * model.step) * (step > 0)
    return model.step * (draw.sigma_b if latent == BIOMASS else draw.sigma_f) ** 2 if step else math.inf, 1.0


@inline
def log_biomass_after(log_biomass: Any, growth: Any, power: Any, rate: Any, sigma: Any, span: float) -> Any:
    """One Euler step. It works on NumPy's arrays too."""
    return log_biomass + span * (growth * (1 - power) - rate - sigma**2 / 2)


@inline
def growth_of(n: Any, m_over_k: Any) -> Any:
    return n ** (n / (n - 1)) / (n - 1) * m_over_k


@inline
def set_stock(now: Struct, draw: Struct, gamma: float, log_m: float, season: float) -> None:
    """From its latent values. `gamma` is the growth where m is K."""
    now.biomass = math.exp(now.value[BIOMASS])
    now.rate = math.exp(now.value[FISHING] + season + now.value[SEASON])
    now.power = math.exp((draw.n - 1) * (now.value[BIOMASS] - draw.log_k))
    now.growth = gamma * math.exp(log_m + now.value[PRODUCTIVITY] - draw.log_k)


@inline
def set_expected(model: Struct, plan: Struct, draw: Struct, states: Array, step: int) -> None:
    """The first biomass and the first F are expected where they stand. `carried` is the slope of log F in the last."""
    now, last = states[step], states[max(step - 1, 0)]
    now.expected[BIOMASS], now.expected[FISHING], now.carried = last.value[BIOMASS], last.value[FISHING], 1.0
    if step:
        now.expected[BIOMASS] = log_biomass_after(
            last.value[BIOMASS], last.growth, last.power, last.rate, draw.sigma_b, model.step
        )
    if step and plan.floor:
        kept = plan.factor * math.exp(last.value[FISHING])
        now.expected[FISHING], now.carried = math.log(kept + plan.floor), kept / (kept + plan.floor)
    now.expected[PRODUCTIVITY], now.expected[SEASON] = 0.0, last.value[SEASON] * (step > 0)
    if is_new(model, PRODUCTIVITY, step):
        now.expected[PRODUCTIVITY] = law_of(model, draw, PRODUCTIVITY, step)[1] * last.value[PRODUCTIVITY]
    if is_new(model, SEASON, step):
        now.expected[SEASON] = law_of(model, draw, SEASON, step)[1] * states[max(step - _YEAR, 0)].value[SEASON]
