"""The page of a closed-loop test."""

from collections.abc import Iterator

from bsp_cli.advice.loop.trial import Trial
from bsp_cli.formats.policy_names import lead_words, limit_words, points_sentence, policy_words
from bsp_cli.formats.results import mse
from bsp_cli.formats.run import Run
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.procedures import Procedure, Sight, Truth
from bsp_cli.report.mse_charts import trade_off_chart, trajectory_charts
from bsp_cli.report.page import Heading, rendered
from bsp_cli.report.parts import Section, Table, rounded

_TRUTH_WORDS = {
    "r_factor": "r is {:g} times the fitted",
    "K_factor": "K is {:g} times the fitted",
    "q_creep": "every q grows by a further {:.1%} a year",
    "index_power": "the indices follow biomass to the power {:g}",
    "unreported_catch": "a further {:.0%} of the quota is caught and not recorded",
    "process_sd": "process error has an sd of {:g}",
}


def _sight_words(one: Procedure) -> str:
    data = f"data up to {one.lag + 1} year{'s' * bool(one.lag)} before the quota's"
    fallback = f"If that fails, it sets {one.fallback:g} times the last quota."
    if one.sees is Sight.BIOMASS:
        log_sd, bias, rho = one.error
        return f"The biomass times {bias:g}, with an error of log-sd {log_sd:g} and autocorrelation {rho:g}."
    if one.sees is Sight.REFIT:
        return f"The mode of the run's model, with no process or catch error, refitted to {data}. {fallback}"
    return "Nothing." if one.sees is Sight.NOTHING else f"The catches and indices: {data}. {fallback}"


def _action_words(one: Procedure) -> str:
    if one.sees is not Sight.INDEX:
        return policy_words(one.policy)
    trend = f"the last quota, times the mean of {' and '.join(one.series)} over {one.window} years over the mean before"
    times = f", times {one.policy.value:g}" * (one.policy.value != 1)
    return ("the user's own function" if one.function else trend) + times + limit_words(one.policy.limits)


def _truth_words(truth: Truth) -> str:
    changed = (
        (words, getattr(truth, key))
        for key, words in _TRUTH_WORDS.items()
        if getattr(truth, key) != getattr(Truth, key)
    )
    return "; ".join(words.format(value) for words, value in changed) or "as in the posterior"


def _assumptions(run: Run, trial: Trial) -> Iterator[str]:
    model, loop = run.assessment, trial.setting.loop
    yield "All that follows is simulated. Each replicate's true stock is one draw from this run's posterior."
    yield "The truth is a production model too, so this screens rules. It does not replace age-structured trials."
    if loop.series:
        errors = f", with an autocorrelation of {loop.index_rho:g}" * bool(loop.index_rho)
        yield f"These series go on every year, with each draw's own q and error{errors}: {', '.join(loop.series)}."
    sd = loop.implementation_log_sd
    yield f"The catch is the quota{f', with an error of log-sd {sd:g}' * bool(sd)}, or as much as the stock can give."
    if lead := lead_words(run.projections, model.years.stop, run.units):
        yield f"The procedures start after {', '.join(lead)}."
    yield f"{points_sentence(run.projections)} Biomass is at the {model.status_time} of each year."


def _full_tables(trial: Trial) -> Iterator[Table]:
    head = ["Kind", "Statistic", "Mean", "Its Monte Carlo error", "10%", "Median", "90%"]
    for one in trial.as_fitted:
        rows = [
            [row.kind, name, rounded(row.mean, 3), rounded(row.mc_error, 2), *(rounded(x, 3) for x in row[3:6])]
            for name, row in one.statistics.items()
        ]
        yield Table(f"{mse.tuned_name(one, trial)}, as fitted", head, rows, left=2)


def mse_page(run: Run, verdict: Verdict, trial: Trial, watcher: Watcher, folder: str) -> tuple[bytes, dict[str, bytes]]:
    loop, tables = trial.setting.loop, mse.summary_tables(trial).items()
    summaries = [Table(f"Truth: {name}", head, rows) for name, (head, *rows) in tables]
    procedures = [[one.name, _action_words(one), _sight_words(one)] for one in loop.procedures]
    described = [
        Table("Procedures", ["Name", "It sets", "It sees"], procedures, left=3),
        Table("Truths", ["Name", "After the data"], [[one.name, _truth_words(one)] for one in loop.truths], left=2),
    ]
    sections = [
        Section("Yield and risk", [*mse.tuning_sentences(trial), trade_off_chart(run, trial), mse.KEY, *summaries]),
        Section("Trajectories", list(trajectory_charts(run, trial))),
        Section("What was tested", described),
        Section(
            "All the statistics", ["Each is worked out within a replicate, then across them.", *_full_tables(trial)]
        ),
    ]
    warnings, kind = [*trial.warnings, *verdict.warnings], "Closed-loop test of management procedures"
    heading = Heading(run.title, run.label, verdict, mse.opening(trial), list(_assumptions(run, trial)), warnings, kind)
    return rendered(heading, sections, watcher, folder)
