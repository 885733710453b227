"""A closed loop's tables."""

from collections.abc import Iterator
from dataclasses import replace

from bsp_cli.advice.loop.trial import Trial
from bsp_cli.analysis.several import LoopAnalysis
from bsp_cli.formats.policy_names import points_sentence
from bsp_cli.present import forms
from bsp_cli.present.forms import Form
from bsp_cli.present.loop_words import (
    RISK,
    action_words,
    is_acceptable,
    knowledge_words,
    loop_opening,
    procedure_name,
    risk_sentences,
    truth_words,
    tuning_sentences,
)
from bsp_cli.present.table import Cell, Column, Table, as_text

FORMAT = 1
_SHARE = forms.fixed(".0%")
_KEY = (
    "Catch is the yearly mean, and Change the mean step from year to year as a share of it. They and the last B/Bmsy "
    "are medians over the replicates. Closed and Green are shares of all years. Risk is the largest yearly chance of "
    "being below Blim, and Met says whether that is accepted. Failed counts the decisions that took the fallback."
)


def statistics_table(trial: Trial) -> Table:
    """A row for each truth, procedure and statistic."""
    columns = [
        *map(Column, ("truth", "procedure", "multiplier")),
        *(Column(x, long=x.title()) for x in ("statistic", "kind")),
    ]
    columns += [
        Column("mean", forms.significant(3), "Mean"),
        Column("mc_error", forms.significant(2), "Its Monte Carlo error"),
    ]
    columns += [
        Column(name, forms.significant(3), words)
        for name, words in (("q10", "10%"), ("median", "Median"), ("q90", "90%"))
    ]
    rows = [
        [one.truth.name, one.procedure.name, one.multiplier, name, *row]
        for one in trial.summaries
        for name, row in one.statistics.items()
    ]
    return Table("All the statistics", [*columns, Column("replicates", forms.COUNT)], rows)


def procedure_statistics(trial: Trial, units: str) -> Iterator[Table]:
    """Those of each procedure, as fitted."""
    whole = statistics_table(trial)
    for one in trial.as_fitted:
        rows = []
        for *keys, name, kind, mean, error, low, median, high, count in whole.rows:
            if keys[:2] == [one.truth.name, one.procedure.name]:
                is_chance, is_catch = (
                    "Blim" in name or name.startswith(("share", "collapsed")),
                    kind == "yield" and "MSY" not in name,
                )
                cells = (
                    Cell(value, form=forms.CHANCE if is_chance else None) for value in (mean, error, low, median, high)
                )
                rows.append([*keys, f"{name} ({units or 'catch units'})" if is_catch else name, kind, *cells, count])
        own = replace(whole, caption=f"{procedure_name(trial, one)}, as fitted", rows=rows)
        yield own.only("kind", "statistic", "mean", "mc_error", "q10", "median", "q90")


def summary_tables(trial: Trial, units: str) -> Iterator[Table]:
    """One for each truth. The last has the key to them all."""
    shown = {
        Column("Catch", forms.QUOTA, f"Catch ({units})" if units else None): ("mean catch", "median"),
        Column("Change", _SHARE): ("mean change of catch", "median"),
        Column("Closed", _SHARE): ("share of years closed", "mean"),
        Column("Last B/Bmsy", forms.TWO_DECIMALS): ("last B/Bmsy", "median"),
        Column("Green", forms.CHANCE): ("share of years green", "mean"),
        Column("Risk", forms.CHANCE): (RISK, "mean"),
    }
    columns = [
        Column("Procedure"),
        *shown,
        Column("Met"),
        Column("Failed", Form(lambda pair: "{:,} of {:,}".format(*pair))),
    ]
    for truth in (truths := trial.setting.loop.truths):
        rows = [
            [
                procedure_name(trial, one),
                *(getattr(one.statistics.get(name), key, None) for name, key in shown.values()),
            ]
            + [Cell("yes", "pass") if is_acceptable(trial, one) else Cell("no", "fail"), one.failures]
            for one in trial.summaries
            if one.truth == truth
        ]
        yield Table(f"Truth: {truth.name}", columns, rows, _KEY * (truth == truths[-1]))


def procedures_table(trial: Trial) -> Table:
    each = zip(trial.as_fitted, trial.setting.loop.procedures, strict=True)
    rows = [[procedure_name(trial, one), action_words(written), knowledge_words(written)] for one, written in each]
    return Table(
        "What each procedure does, and may know", list(map(Column, ("Procedure", "It sets", "It knows"))), rows
    )


def truths_table(trial: Trial) -> Table:
    rows = [[one.name, truth_words(one)] for one in trial.setting.loop.truths]
    return Table("Truths", [Column("Name"), Column("After the data")], rows)


def loop_text(analysis: LoopAnalysis) -> str:
    """For the terminal."""
    trial, tables = analysis.trial, list(summary_tables(analysis.trial, analysis.run.units))
    start = "\n".join([loop_opening(trial), *tuning_sentences(trial), *risk_sentences(trial)])
    end = f"{tables[-1].note} {points_sentence(analysis.run.projections)}"
    return "\n\n".join([start, *(as_text(table, with_caption=True) for table in tables), end])
