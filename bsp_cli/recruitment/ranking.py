"""The models in order, under each set of priors."""

import math
from dataclasses import dataclass

from bsp_cli.inference.criteria import behind_best
from bsp_cli.recruitment.fit import CurveFit


@dataclass(frozen=True)
class Ranked:
    """A rank is None where its score cannot be trusted. `behind` is in LOOIC, from the best model's."""

    fit: CurveFit
    by_dic: int | None
    by_loo: int | None
    behind: float
    behind_error: float


def ranked(fits: list[CurveFit]) -> list[Ranked]:
    """Best DIC first. The fits share their data and their set of priors."""
    by_dic = sorted(fits, key=lambda fit: (bool(fit.failed_checks), fit.dic.value))
    sound = [fit for fit in by_dic if not fit.failed_checks and not fit.left_out.unsound]
    by_loo = sorted(sound, key=lambda fit: fit.left_out.looic)
    places = {id(fit): place for place, fit in enumerate(by_loo, 1)}

    def behind(fit: CurveFit) -> tuple[float, float]:
        if id(fit) not in places:
            return math.nan, math.nan
        return behind_best(fit.left_out.score.by_point, by_loo[0].left_out.score.by_point)

    return [
        Ranked(fit, None if fit.failed_checks else place, places.get(id(fit)), *behind(fit))
        for place, fit in enumerate(by_dic, 1)
    ]
