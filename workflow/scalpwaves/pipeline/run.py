"""One run of the Snakefile: it checks the study, tells Snakemake what the receipts know, and starts jobs."""

import os
import shutil
import sys
import threading
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from scalpwaves.dataset.text import read_json
from scalpwaves.errors import InputError
from scalpwaves.pipeline.check.study import StudySummary, check_study
from scalpwaves.pipeline.command_line import is_dry_run, is_main_workflow, load_config, wants_full_log
from scalpwaves.pipeline.directives import Wildcards, exit_on_bad_input, fingerprint_params, identify_job
from scalpwaves.pipeline.job import HEAD_JOB, REPORT_JOB, BaseJob, owner_of, write_whole
from scalpwaves.pipeline.plan import history
from scalpwaves.pipeline.plan.fingerprint import content, digest
from scalpwaves.pipeline.plan.plan import Plan
from scalpwaves.pipeline.scheduling import lighten_scheduler
from scalpwaves.pipeline.steps.folder import lock_folder, prepare_folder, withdraw
from scalpwaves.pipeline.steps.launch import launch, preload, start_server
from scalpwaves.pipeline.terminal.dry_run import shorten_dry_run
from scalpwaves.pipeline.terminal.ending import describe_failure, list_leftovers, list_results
from scalpwaves.pipeline.terminal.log import Terminal
from scalpwaves.record import WORK_FOLDER

TRIGGER = "made-elsewhere-or-file-missing"  # Snakemake gives this file as the reason for a job


class Run:
    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        # Snakemake reads the Snakefile again for each job that it sends to another process.
        self._is_main = "--target-jobs" not in sys.argv
        self._fingerprints: dict[str, str] = {}  # of the jobs in the DAG
        self._renewed_triggers: set[Path] = set()
        self._lock: IO[str] | None = None
        self._starting = threading.Lock()
        self._terminal = Terminal(when_idle=self._print_results)
        content.cache_clear()  # of an earlier run in this process
        with exit_on_bad_input():
            self.plan = Plan(load_config(workflow, config))
            self.out = self.plan.out
            config_digest = digest(self.plan.config)
            self._cluster_failures = self.out / WORK_FOLDER / "failures" / config_digest
            variable = f"SCALPWAVES_CONFIG_{digest(self.out.absolute())}"
            if self._is_main:
                os.environ[variable] = config_digest
                self._prepare()
            elif os.environ.get(variable, config_digest) != config_digest:
                raise InputError("The config was changed during the run. Run again.")

    def _prepare(self) -> None:
        analyses = self.plan.config.analyses.values()
        preload(
            sorted({analysis.method for analysis in analyses}),
            simulating=bool(self.plan.config.simulate),
            with_ica=any(analysis.cleaning.ica for analysis in analyses),
        )
        brief = not wants_full_log(self._workflow)
        if is_main_workflow(self._workflow):
            if not is_dry_run(self._workflow):
                start_server()
                self._terminal.take_over(brief)
            elif brief:
                shorten_dry_run()
        self._terminal.say(str(self._summary), briefly=self._summary.briefly())

    @cached_property
    def _summary(self) -> StudySummary:
        return check_study(self.plan)

    # What rules call

    def file_warnings(self) -> dict[str, list[str]]:
        """Return what the check found in the user's files, since a report outlives the terminal."""
        return {} if self.plan.generated else self._summary.warnings.about_files()

    def check_receipt(self, params: Mapping[str, Any], wildcards: Wildcards) -> str:
        """Return one more input for a job: new if its receipt calls for a rerun, and otherwise ancient."""
        job, fingerprint = identify_job(params, wildcards)
        self._fingerprints[job] = fingerprint
        must_run = self._is_main and history.must_run(self.out, job, fingerprint)
        trigger = history.MEMORY / owner_of(job) / TRIGGER  # by subject, as runs on others may be under way
        if trigger not in self._renewed_triggers and (must_run or not trigger.exists()):
            write_whole(trigger, uuid.uuid4().hex)
            self._renewed_triggers.add(trigger)
        return str(trigger) if must_run else ancient(str(trigger))

    def by_content(self, files: list[Path], params: Mapping[str, Any], wildcards: Wildcards) -> list[str]:
        """Return inputs that these params stand for. While those are as before, a new time is no change."""
        if files and not history.has_other_params(self.out, *identify_job(params, wildcards)):
            return [ancient(str(file)) for file in files]
        return list(map(str, files))

    def execute(
        self,
        step: str,
        input: Any,
        output: Any,
        params: Any,
        wildcards: Wildcards,
        log: Any,
        *,
        feeds: Iterable[str] = (),
        **untracked: Any,
    ) -> None:
        """Call `run` of the module `step` in a process of its own.

        `feeds` names the analyses whose group results rest on the job. Further keywords reach the step as
        params do, but a change in them reruns nothing.
        """
        values = {**wildcards, **params, **untracked}
        for key, files in (*input.items(), *output.items()):
            values[key] = str(files) if isinstance(files, str) else list(map(str, files))
        job = BaseJob(
            step=step,
            name=params.job,
            fingerprint=fingerprint_params(params),
            inputs=list(map(Path, input)),
            outputs=list(map(Path, output)),
            log=Path(log[0]),
            out=self.out,
            root=self.plan.root,
            **values,
        )
        try:
            self._take_folder()  # a module's onstart is not called
        except InputError as error:
            raise WorkflowError(str(error)) from None
        changed = history.has_other_params(self.out, job.name, job.fingerprint)
        withdraw(self.out, [name for name in feeds if changed or self._is_outdated(f"group/{name}/group")])
        self._launch(job)

    def _launch(self, job: BaseJob) -> None:
        note = self._cluster_failures / f"{digest(job.name)}.txt"
        note.unlink(missing_ok=True)
        self.plan.stamps.note_digests(job.inputs)
        if problem := launch(job):
            failure = f"{job.name} failed. {problem}\n    Log: {job.log}"
            self._terminal.failures[job.log] = failure
            if not self._is_main:
                write_whole(note, failure)
            raise WorkflowError(failure)
        self._terminal.failures.pop(job.log, None)  # of an earlier attempt
        history.remember(self.out, job.name)

    def _take_folder(self) -> None:
        with self._starting:
            if self._is_main and not self._lock:
                jobs = set(self._fingerprints) - {HEAD_JOB}  # which runs on other subjects need too
                self._lock = lock_folder(self.out, set(map(owner_of, jobs)))
                shutil.rmtree(self._cluster_failures, ignore_errors=True)
            prepare_folder(self.out, self.plan.simulated)
            self._terminal.open_log(self.out / "logs")

    def _is_outdated(self, job: str) -> bool:
        return job in self._fingerprints and history.has_other_params(self.out, job, self._fingerprints[job])

    # Snakemake's hooks

    def start(self) -> None:
        with exit_on_bad_input():
            if self._is_main and self._summary.nothing_readable:
                raise InputError("Nothing was run, since no data file can be read.")
            self._take_folder()
        lighten_scheduler(self._workflow)

    def succeed(self) -> None:
        self._terminal.stop_bar()
        self._print_results()

    def _print_results(self) -> None:
        provenance_file = self.out / "provenance.json"
        if REPORT_JOB not in self._fingerprints or not provenance_file.exists():
            return
        provenance = read_json(provenance_file)
        analyses = set(self.plan.config.analyses)
        lines = list_results(provenance, said_before=self._summary.briefly())
        lines += list_leftovers(self.out, analyses, list(filter(self._is_outdated, self._fingerprints)))
        for line in (*lines, f"Report: {(self.out / 'report.html').absolute()}"):
            self._terminal.say(line)
        if set(provenance["empty_analyses"]) >= analyses:
            provenance_file.unlink()  # or the next run would find nothing to do, and succeed
            with exit_on_bad_input():
                raise InputError("no analysis has a subject left, so there is no result.")

    def fail(self) -> None:
        with suppress(OSError):
            # Jobs that never started, such as one that waited for a new and damaged run.
            waiting = [job for job in self._fingerprints if job.endswith(("/epoch", "/group"))]
            withdraw(self.out, {job.split("/")[1] for job in waiting if self._is_outdated(job)})
        notes = [note.read_text(encoding="utf-8") for note in sorted(self._cluster_failures.glob("*.txt"))]
        failures = [*self._terminal.failures.values(), *notes]
        self._terminal.end_with(describe_failure(failures, self.out / "logs", self._terminal.log_path))
