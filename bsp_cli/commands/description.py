"""A run, and where it stands, in plain words."""

from dataclasses import replace

from bsp_cli.formats.plain_text import table
from bsp_cli.formats.policy_names import lead_words, policy_words
from bsp_cli.model.settings import Importance, Terms
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.present import wording
from bsp_cli.present.assumptions import assumptions
from bsp_cli.stages.status import StatusResult
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Recorded
from bsp_cli.workspace.staleness import Freshness, StageStatus

_IMPORTANCE = {
    Importance.STUDENT: "importance sampling from a t at the mode",
    Importance.PRIORS: "importance sampling from the priors",
    Importance.ADAPTIVE: "adaptive importance sampling",
}


def opening(run: StoredRun) -> str:
    lines = [f"{run.title} (run {run.label})".strip(), "", "What is assumed", *(f"  {one}" for one in assumptions(run))]
    return "\n".join([*lines, ""])


def _annual_model(run: StoredRun) -> list[str]:
    model = run.assessment
    series = [table([[f"series {name}", *rest] for name, *rest in wording.index_rows(model)], left=4)]
    return [
        *wording.model_sentences(run),
        f"{len(model.indices)} CPUE series:" if model.indices else "There is no index: the catches and priors are all.",
        *(series if model.indices else []),
        *wording.likelihood_sentences(model),
        "Parameters:",
        table(wording.parameter_rows(run), left=3),
        *wording.parameter_notes(model),
        f"The posterior comes from {'MCMC' if model.needs_mcmc else _IMPORTANCE[run.sampling.importance]}.",
    ]


def description(run: StoredRun) -> str:
    model, projections = run.assessment, run.projections
    of_model = assumptions(replace(run, notes=())) if isinstance(model, SpictAssessment) else _annual_model(run)
    lines = [f"{run.title} (run {run.label})".strip(), *of_model]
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


def _remaking(run: StoredRun, one: Recorded) -> str:
    """A comparison's record, or an earlier bsp's, does not keep its command."""
    command = one.record.command
    if command == one.stage:
        return "This run's own stages need not be run."
    return f"Next: {run.command(command) if one.is_sweeps_ensemble else f'`bsp {command}`'}"


def batch_status_text(file: str, status: StageStatus) -> str:
    command = Terms(file).command(status.record.command if status.record else "batch")
    after = "Nothing needs to be run." if status.state is Freshness.CURRENT else f"Next: {command}"
    return "\n".join([f"{file} (a batch)", table([["batch", status.state, _detail(status)]], left=3), after])


def status_text(run: StoredRun, result: StatusResult) -> str:
    named = [*result.statuses.items(), *((f"{one.stage} {one.record.label}", own) for one, own in result.shared)]
    rows, stale = (
        [[name, own.state, _detail(own)] for name, own in named],
        [one for one, own in result.shared if own.reason],
    )
    after = "Nothing needs to be run."
    if result.next_command:
        after = f"Next: {run.command(result.next_command)}"
    elif stale:
        after = _remaking(run, stale[0])
    busy = ["Another command is working on this run now."] if result.busy else []
    shared = [f"The label {run.label} was last used by {other}. Give each its own." for other in result.other_files]
    shared += [f"The results of {one.stage} {one.record.label} are stale. Make them again." for one in stale]
    again = [f"{one.failure} The run needs running again. {one.advice}".strip() for one in [result.failed] if one]
    return "\n".join([f"{run.title} (run {run.label})".strip(), table(rows, left=3), *busy, *shared, *again, after])
