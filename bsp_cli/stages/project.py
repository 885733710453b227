from dataclasses import dataclass

from bsp_cli.advice.decision import Decision, decide
from bsp_cli.errors import InputError
from bsp_cli.files.chain import Chain, State
from bsp_cli.files.decision_files import decision_files
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.files.subsample_file import read_subsample
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.subsample import own_record


@dataclass(frozen=True)
class ProjectResult:
    decision: Decision
    verdict: Verdict
    files: list[str]


def project(run: Run, watcher: Watcher) -> ProjectResult:
    if not run.outlook.policies:
        raise InputError(f"{run.sources[0].name}: has no policies to project. Add at least one.")
    with exclusive(run), Results(run, "project") as results:
        chain = Chain(run)
        for stage in ("sample", "subsample"):
            if chain[stage].state is State.UNRECORDED:
                own_record(run, chain, stage)
        upstream, record = chain.require("sample", "subsample"), own_record(run, chain, "sample")
        draws, own_seeds = read_subsample(run.outputs("spec"), read_draws(run.outputs("draws")))
        with watcher.bar("Projecting", len(run.outlook.policies)) as advance:
            decision = decide(run.assessment, run.outlook, draws, own_seeds, advance)
        assert record.verdict
        for (kind, part), data in decision_files(run, decision, record.verdict).items():
            results.write(run.outputs(kind, part), data)
        files = results.finish("project", (*FIT, "outlook"), upstream, seed=record.seed)
        return ProjectResult(decision, record.verdict, files)
