"""A run, and where it stands, in plain words."""

from bsp_cli.cli.terminal import table
from bsp_cli.files.chain import Standing, State
from bsp_cli.files.run import Run
from bsp_cli.model.settings import Importance
from bsp_cli.report import wording
from bsp_cli.stages.status import StatusResult

_IMPORTANCE = {
    Importance.STUDENT: "importance sampling from a t at the mode",
    Importance.PRIORS: "importance sampling from the priors",
    Importance.ADAPTIVE: "adaptive importance sampling",
}


def description(run: Run) -> str:
    model, outlook = run.assessment, run.outlook
    lines = [
        f"{run.title} (run {run.outputs.label})".strip(),
        *wording.model_sentences(run),
        f"{len(model.indices)} CPUE series:",
        table([[f"series {name}", *rest] for name, *rest in wording.index_rows(model)], left=4),
        *wording.likelihood_sentences(model),
        "Parameters:",
        table(wording.parameter_rows(run), left=3),
        *wording.parameter_notes(model),
        f"The posterior comes from {'MCMC' if model.has_process_error else _IMPORTANCE[run.sampling.importance]}.",
    ]
    if outlook.policies:
        lines.append(f"Policies, judged after {', '.join(map(str, outlook.horizons))} years:")
        lines += [f"  {wording.policy_words(policy)}" for policy in outlook.policies]
        lines += [f"  all with a known catch of {catch:,.12g} in {year}" for year, catch in outlook.known_catches]
    else:
        lines.append("There are no policies to project.")
    return "\n".join([*lines, "No mistakes were found."])


def _detail(standing: Standing) -> str:
    record = standing.record
    if standing.state is State.UNRECORDED:
        return "files are there, perhaps the original program's"
    if standing.state is not State.CURRENT or not record:
        return standing.reason
    seed = "" if record.seed is None else f", seed {record.seed}"
    verdict = ("converged; " if record.verdict.converged else "NOT CONVERGED; ") if record.verdict else ""
    return f"{verdict}bsp {record.version}{seed}"


def standing_table(run: Run, result: StatusResult) -> str:
    rows = [[command, standing.state, _detail(standing)] for command, standing in result.standings.items()]
    after = f"Next: {run.command(result.next_command)}" if result.next_command else "Nothing needs to be run."
    busy = ["Another command is working on this run now."] if result.busy else []
    return "\n".join([f"{run.title} (run {run.outputs.label})".strip(), table(rows, left=3), *busy, after])
