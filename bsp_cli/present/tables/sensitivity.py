"""The ranked table of what the advice rests on."""

from dataclasses import astuple, replace
from typing import Any

from bsp_cli.diagnostics.findings import Advice, Sensitivity
from bsp_cli.formats.legacy.decision_files import kobe_labels
from bsp_cli.posterior.status_spread import CHANCES, RATIOS
from bsp_cli.present import forms
from bsp_cli.present.table import Column, Table, as_rows

AS_IT_IS = "The run as it is"


def target_words(found: Sensitivity) -> str:
    target, labels = found.target, kobe_labels(found.status_timing)
    return f"{labels[target.condition]} of at least {100 * target.probability:g}% in {target.year}"


def explanation(found: Sensitivity, last_year: int) -> str:
    said = [f"B is at the {found.status_timing} of {last_year}, and F is that year's. The ratios and MSY are medians."]
    said += [f"The advice is the quota from {found.advised_by}."] * bool(found.advised_by)
    said += [f"The target's quota is the largest constant one with {target_words(found)}."]
    stand_in = "The run file sets no such target, so that quota is only a yardstick, and is not advice."
    return " ".join(said + [stand_in] * found.is_usual_target)


def _whole_table(found: Sensitivity) -> Table:
    columns = [Column("assumption", short="Assumption"), Column("change", short="Changed to")]
    columns += [
        *(Column(name, forms.CHANCE) for name in CHANCES),
        *(Column(name, forms.TWO_DECIMALS) for name in RATIOS),
    ]
    columns += [Column("MSY", forms.QUOTA), Column("quota", forms.QUOTA, "Target's quota"), Column("movement")]
    columns += [Column("method", short="By"), Column("advice", forms.QUOTA, "Advice"), Column("quota meets")]

    def row(words: tuple[str, str], own: Advice | None, movement: float, method: str) -> list[Any]:
        if not own:
            return [*words, *[None] * 7, method, None, ""]
        *status, quota, advice = ("none" if value is None else value for value in astuple(own))
        meets = target_words(found) + " (not the run's own target)" * found.is_usual_target
        return [*words, *status, quota, movement, method, advice if found.advised_by else None, meets]

    changes = (
        row((one.assumption, one.change), one.advice, one.movement(found.base), one.method) for one in found.changes
    )
    return Table("What the advice rests on, most first", columns, [row((AS_IT_IS, ""), found.base, 0, ""), *changes])


def sensitivity_rows(found: Sensitivity) -> list[list[Any]]:
    return as_rows(_whole_table(found), missing="")


def sensitivity_table(found: Sensitivity, last_year: int) -> Table:
    failed = [f"{one.assumption}, {one.change}: {one.remark.rstrip('.')}." for one in found.changes if one.remark]
    names = "assumption", "change", *CHANCES, *RATIOS, "MSY", *["advice"] * bool(found.advised_by), "quota", "method"
    return replace(_whole_table(found).only(*names), note=" ".join([explanation(found, last_year), *failed]))


def scaling_table(found: Sensitivity) -> Table:
    columns = [
        Column("Assumption"),
        Column("Reading"),
        *(Column(f"To the {x}", forms.TWO_DECIMALS) for x in ("prior", "data")),
    ]
    rows = [[one.assumption, one.reading, one.prior, one.likelihood] for one in found.scalings]
    note = (
        "How fast a prior's own quantity moves when that prior, or the likelihood, is raised to a power. From 0.05 it "
        "counts as sensitive. Flat priors have no such figure."
    )
    return Table("Each prior against the data", columns, rows, note)
