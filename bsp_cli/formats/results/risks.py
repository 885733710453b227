"""The yearly chances of being below the reference points."""

from bsp_cli.advice.decision import Decision
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import tidy_table

FORMAT = 1


def risks_file(run: Run, decision: Decision, mark: str) -> bytes:
    model, points = run.assessment, run.projections.risk_points
    head = ["policy", "reference point", "level", "year", "biomass at", "probability below"]
    rows = [
        [policy_name(one.policy), name, points[name].words, year, model.status_time, chance]
        for one in decision.performances
        for name, chances in one.risks.items()
        for year, chance in enumerate(chances.tolist(), model.years.stop)
    ]
    return tidy_table(head, rows, mark, FORMAT)
