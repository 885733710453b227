"""draws##@.csv, which may have millions of rows."""

from collections.abc import Iterator

from bsp_cli.advice.yearly_draws import yearly_draws
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.formats.writing import comma_separated
from bsp_cli.model.settings import Policy, Rule

COLUMNS = ("iter", "year", "tac", "stock", "harvest")
_BYTE_ORDER_MARK = "\ufeff"


def tac_of(policy: Policy | None) -> float | str:
    """A constant quota is a number, and any other policy has its name."""
    if policy and policy.rule is Rule.QUOTA and not policy.changes:
        return policy.value
    return policy_name(policy) if policy else ""


def _cells(*cells: float | str) -> str:
    return comma_separated([["", *cells]]).decode("utf-8-sig")[1:-1]


def yearly_draws_file(analysis: StockAnalysis) -> Iterator[bytes]:
    """A year at a time."""
    projections, marks = analysis.run.projections, "; ".join(marks_of(analysis.verdict))
    is_plain = all(_cells(tac_of(policy)).isascii() for policy in projections.policies)
    yield f"{_BYTE_ORDER_MARK * (not is_plain)}{_cells(*COLUMNS, *['warning'] * bool(marks))}\n".encode()
    end = f",{_cells(marks)}\n" if marks else "\n"
    for policy, years, stock, harvest in yearly_draws(analysis.pool, projections):
        tac = _cells(tac_of(policy))
        for year, *rows in zip(years, stock, harvest, strict=True):
            pairs = enumerate(zip(*(row.tolist() for row in rows), strict=True), 1)
            yield "".join([f"{k},{year},{tac},{b:.7g},{f:.7g}{end}" for k, (b, f) in pairs]).encode(errors="replace")
