"""A run, and where it stands, in plain words."""

from bsp_cli.formats.plain_text import table
from bsp_cli.formats.policy_names import lead_words, policy_words
from bsp_cli.model.settings import Importance
from bsp_cli.report import wording
from bsp_cli.report.assumptions import assumptions
from bsp_cli.stages.status import StatusResult
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.staleness import Freshness, StageStatus

_IMPORTANCE = {
    Importance.STUDENT: "importance sampling from a t at the mode",
    Importance.PRIORS: "importance sampling from the priors",
    Importance.ADAPTIVE: "adaptive importance sampling",
}


def opening(run: StoredRun) -> str:
    lines = [f"{run.title} (run {run.label})".strip(), "", "What is assumed", *(f"  {one}" for one in assumptions(run))]
    return "\n".join([*lines, ""])


def description(run: StoredRun) -> str:
    model, projections = run.assessment, run.projections
    lines = [
        f"{run.title} (run {run.label})".strip(),
        *wording.model_sentences(run),
        f"{len(model.indices)} CPUE series:" if model.indices else "There is no index: the catches and priors are all.",
        *(
            [table([[f"series {name}", *rest] for name, *rest in wording.index_rows(model)], left=4)]
            if model.indices
            else []
        ),
        *wording.likelihood_sentences(model),
        "Parameters:",
        table(wording.parameter_rows(run), left=3),
        *wording.parameter_notes(model),
        f"The posterior comes from {'MCMC' if model.needs_mcmc else _IMPORTANCE[run.sampling.importance]}.",
    ]
    if projections.policies:
        lines.append(f"Policies, judged after {', '.join(map(str, projections.horizons))} years:")
        lines += [f"  {policy_words(policy)}" for policy in projections.policies]
        lead, known = lead_words(projections, model.years.stop), len(projections.known_catches)
        lines += [f"  all with {'a known catch of ' * (place < known)}{words}" for place, words in enumerate(lead)]
    else:
        lines.append("There are no policies to project.")
    if projections.advised:
        lines.append(f"The catch options are headed by {policy_words(projections.advised)}.")
    if run.loop.written:
        lines.append(f"`bsp mse` would test: {'; '.join(one.name for one in run.loop.procedures)}.")
    return "\n".join([*lines, "No mistakes were found."])


def _detail(status: StageStatus) -> str:
    record = status.record
    if status.state is Freshness.UNRECORDED:
        return "files are there, perhaps the original program's"
    if status.state is not Freshness.CURRENT or not record:
        return status.reason
    seed = "" if record.seed is None else f", seed {record.seed}"
    verdict = ("converged; " if record.verdict.converged else "NOT CONVERGED; ") if record.verdict else ""
    return f"{verdict}bsp {record.version}{seed}"


def status_table(run: StoredRun, result: StatusResult) -> str:
    rows = [[command, status.state, _detail(status)] for command, status in result.statuses.items()]
    after = f"Next: {run.command(result.next_command)}" if result.next_command else "Nothing needs to be run."
    busy = ["Another command is working on this run now."] if result.busy else []
    return "\n".join([f"{run.title} (run {run.label})".strip(), table(rows, left=3), *busy, after])
