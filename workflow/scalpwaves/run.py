"""What the Snakefile calls: it loads and checks the config, and runs jobs for the rules."""

import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from snakemake.logging import logger
from snakemake_interface_common.exceptions import WorkflowError

from scalpwaves.config import Config, merge, read_config_file, validate
from scalpwaves.errors import InputError, listing
from scalpwaves.job import WORK_FOLDER, Job
from scalpwaves.plan.jobs import Plan
from scalpwaves.resources import SAMPLE_CONFIG
from scalpwaves.steps.folder import claim_folder, write_whole
from scalpwaves.steps.launch import launch, preload

# Per step: MB to start with, MB per MB of input, minutes to start with, minutes per MB. A group job's input
# is its subjects.
NEEDS = {
    "clean": (900, 16, 10, 0.05),
    "measure": (900, 16, 15, 0.3),
    "group": (1200, 4, 15, 0.1),
    "report": (1000, 0.5, 10, 0.01),
}
OTHER_NEEDS = (2000, 4, 30, 0.05)


class Run:
    def __init__(self, workflow: Any, values: Mapping[str, Any]) -> None:
        self.workflow, self.failures = workflow, list[str]()
        self.lock: IO[str] | None = None
        self.refusal: str | None = None
        with self._stopping():
            self.plan = Plan(self._load_config(values))
            self.notes = self.plan.out / WORK_FOLDER / "failures"  # how cluster jobs tell what went wrong
            if workflow.is_main_process:
                self._check()

    def _load_config(self, values: Mapping[str, Any]) -> Config:
        files = (
            [Path(file) for file in self.workflow.config_settings.configfiles]
            if self.workflow.modifier.is_main_snakefile()
            else []
        )
        if files:  # read again: Snakemake's YAML takes the label 010 for 8, and yes for true
            values = {}
            for own in (*map(read_config_file, files), self.workflow.config_settings.config):
                values = merge(values, own)
        if "analyses" not in values and not {"bids_root", "physionet"} & values.keys():
            values = merge(read_config_file(SAMPLE_CONFIG), values)
        return validate(values, listing(files) or "The config")

    def _check(self) -> None:
        from scalpwaves.plan.check import check_study  # here, since cluster jobs need not import it

        outlook = check_study(self.plan.scope)
        self.refusal = outlook.nothing_readable
        print(outlook, file=sys.stderr)
        preload({analysis.method for analysis in self.plan.config.analyses.values()})

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """End with the message alone: a traceback would bury what the user has to change."""
        try:
            yield
        except (InputError, OSError) as error:
            print(f"scalpwaves: {error}", file=sys.stderr)
            raise SystemExit(1) from None

    def start(self) -> None:
        with self._stopping():
            if self.refusal:
                raise InputError("Nothing was run, since no data file can be read.")
            self.lock = claim_folder(self.plan.out, self.plan.scope.simulated, self._outdated())
            shutil.rmtree(self.notes, ignore_errors=True)

    def _outdated(self) -> list[Path]:
        """Return the group results and the report that this run replaces, or whose subjects it replaces."""
        pending = list(self.workflow.dag.needrun_jobs())
        replaced = [
            job for job in pending if job.rule.name == "measure" and Path(str(job.output[0])).exists()
        ]
        analyses = {
            job.wildcards.analysis for job in replaced + [job for job in pending if job.rule.name == "group"]
        }
        report = (
            ["provenance.json", "report.html", "findings.tsv", "speeds.tsv"]
            if analyses or any(job.rule.name == "report" for job in pending)
            else []
        )
        return [self.plan.out / name for name in (*report, *(f"group/{name}" for name in analyses))]

    def execute(self, job: Job) -> None:
        note = self.notes / f"{job.link.fingerprint}.txt"
        note.unlink(missing_ok=True)
        if problem := launch(job):
            self.failures.append(f"{job.title} failed. {problem}\n    Log: {job.log}")
            if not self.workflow.is_main_process:
                write_whole(note, self.failures[-1])
            raise WorkflowError(self.failures[-1])

    def succeed(self) -> None:
        report = self.plan.report
        if report.link.record.exists() and not report.is_outdated():
            if empty := report.link.read()["empty_analyses"]:
                logger.warning(f"Every subject was excluded from {listing(empty)}. The report says why.")
            if left := sorted(
                {path.name for path in (self.plan.out / "group").iterdir()} - set(self.plan.config.analyses)
            ):
                logger.warning(
                    f"Not in this config, and so not in the report: group/{listing(left)}. Delete them "
                    "if they are not needed."
                )
            print(f"Report: {(self.plan.out / 'report.html').absolute()}", file=sys.stderr)

    def fail(self) -> None:
        self.failures += [note.read_text(encoding="utf-8") for note in sorted(self.notes.glob("*.txt"))]
        problems = (
            "\n".join(f"  - {failure}" for failure in dict.fromkeys(self.failures))
            or f"  See the logs in {self.plan.out / 'logs'}."
        )
        print(
            f"scalpwaves: some jobs failed. All other work is kept.\n{problems}\nMend the cause and run "
            "again, or go on without a subject by listing their label under exclude in the config.",
            file=sys.stderr,
        )


class JobFinder:
    """The functions with which a rule asks about its job."""

    def __init__(self, workflow: Any, find: Callable[..., Job]) -> None:
        self.workflow, self.find = workflow, find

    def job(self, wildcards: Any) -> Job:
        return self.find(**dict(wildcards.items()))

    def inputs(self, wildcards: Any) -> list[str]:
        job = self.job(wildcards)
        # Snakemake knows a job's earlier parameters only in the directory that ran it; the record always
        # does.
        if self.workflow.is_main_process and job.is_outdated():
            self.workflow.dag.forcefiles.add(str(job.link.record))
        return job.inputs

    def fingerprint(self, wildcards: Any) -> str:
        return self.job(wildcards).link.fingerprint

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        job = self.job(wildcards)
        base, per_mb, _, _ = NEEDS.get(job.step, OTHER_NEEDS)
        return round((base + per_mb * job.size_mb) * attempt)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        job = self.job(wildcards)
        _, _, base, per_mb = NEEDS.get(job.step, OTHER_NEEDS)
        return round((base + per_mb * job.size_mb) * attempt)
