"""The jobs of a run. Each is worked out when asked for, so a cluster job pays only for its own."""

import glob
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from scalpwaves.config import Config
from scalpwaves.job import Job, Link
from scalpwaves.plan import fingerprint
from scalpwaves.plan.scope import Scope

GENERATED_RECORDING_MB = 30.0


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.scope, self.out = config, Scope(config), config.output_dir.expanduser()
        for name in ("make_subject", "clean", "measure", "stage", "stage_jobs", "group"):
            setattr(self, name, cache(getattr(self, name)))

    def _job(
        self,
        step: str,
        title: str,
        record: str,
        log: str,
        arguments: dict[str, Any],
        modules: tuple[str, ...] = (),
        also: Any = None,
        unkeyed: dict[str, Any] | None = None,
        **options: Any,
    ) -> Job:
        """The fingerprint covers `arguments`, `also`, the code and the upstream jobs; paths stay out of
        it.
        """
        upstream = [link.fingerprint for link in options.get("upstream", ())]
        key = fingerprint.digest(
            fingerprint.code(f"scalpwaves.steps.{step}", *modules), arguments, also, upstream
        )
        return Job(
            step,
            title,
            self.out,
            Link(self.out / record, key),
            self.out / "logs" / f"{log}.log",
            arguments | (unkeyed or {}),
            **options,
        )

    @property
    def _source(self) -> tuple[str, Any, str]:
        step, settings = (
            ("simulate", self.config.simulate)
            if self.config.simulate
            else ("physionet", self.config.physionet)
        )
        return step, settings, f"sourcedata/{self.config.dataset_root.name}"

    def make_subject(self, subject: str) -> Job:
        step, settings, folder = self._source
        own = settings.model_copy(update={"n_subjects": 1} if self.config.simulate else {"subjects": (1,)})
        arguments = {
            "folder": folder,
            "subject": subject,
            "settings": own,
            "seed": self.config.seed if self.config.simulate else 0,
        }
        title = f"{'Simulating' if self.config.simulate else 'Fetching'} sub-{subject}"
        return self._job(
            step,
            title,
            f"sourcedata/records/sub-{subject}.json",
            f"make/sub-{subject}",
            arguments,
            owns=(f"{folder}/sub-{subject}", f"{folder}/derivatives/*/sub-{subject}"),
            subject=subject,
        )

    @cached_property
    def make_dataset(self) -> Job:
        _, settings, folder = self._source
        subjects = {label: self.make_subject(label).link for label in self.scope.subjects}
        arguments = {"folder": folder, "settings": settings, "labels": list(subjects)}
        return self._job(
            "describe",
            "Describing the dataset",
            "sourcedata/records/dataset.json",
            "make/dataset",
            arguments,
            upstream=tuple(subjects.values()),
        )

    def _copies(self, subject: str, analysis: str) -> dict[tuple[str, str], Any]:
        """Return the cleaned copies that an analysis reads, by task and name, with their settings."""
        settings = self.config.analyses[analysis].cleaning.for_subject(subject).preprocessing()
        tasks = {
            recording.task
            for recording in self.scope.recordings(subject, analysis)
            + self.scope.rest_recordings(subject, analysis)
        }
        return {(task, fingerprint.digest(settings)[:8]): settings for task in sorted(tasks)}

    def clean(self, subject: str, task: str, desc: str) -> Job:
        users = {
            name: copies[task, desc]
            for name in self.config.analyses
            if (task, desc) in (copies := self._copies(subject, name))
        }
        wanted = {
            item.stem: item
            for name in users
            for item in self.scope.recordings(subject, name) + self.scope.rest_recordings(subject, name)
        }
        recordings = [wanted[stem] for stem in sorted(wanted) if wanted[stem].task == task]
        files = (
            []
            if self.scope.generated
            else [path for recording in recordings for path in recording.data_files]
        )
        stamps = [fingerprint.stamp(path) for path in files]
        sidecars = [
            [kind, *map(fingerprint.content, paths)]
            for recording in recordings
            for kind, paths in sorted(recording.sidecars.items())
        ]
        settings = next(iter(users.values()))
        arguments = {
            "subject": subject,
            "stems": [recording.stem for recording in recordings],
            "copy": desc,
            "settings": settings,
            "reading": self.config.recordings.for_subject(subject),
            "seed": self.config.seed if settings.ica else 0,
            "simulated": self.scope.simulated,
        }
        name = f"sub-{subject}_task-{task}_desc-{desc}"
        return self._job(
            "clean",
            f"Cleaning sub-{subject}, task {task}",
            f"sub-{subject}/eeg/{name}_cleaning.json",
            f"clean/{name}",
            arguments,
            also=(stamps, sidecars),
            unkeyed={"root": self.config.dataset_root},
            owns=tuple(
                f"sub-{subject}/{folder}/*_task-{task}_*desc-{desc}_*"
                for folder in ("eeg", "ses-*/eeg", "figures")
            ),
            upstream=(self.make_subject(subject).link,) if self.scope.generated else (),
            # A file that is not there fails its own job, with a message, and not the whole DAG.
            data_files=tuple(path for path, stamp in zip(files, stamps, strict=True) if stamp),
            size_mb=GENERATED_RECORDING_MB * len(recordings)
            if self.scope.generated
            else sum(stamp[0] for stamp in stamps if stamp) / 1e6,
            subject=subject,
        )

    def cleans(self, subject: str, analysis: str) -> list[Job]:
        return [self.clean(subject, task, copy) for task, copy in self._copies(subject, analysis)]

    def measure(self, subject: str, analysis: str) -> Job:
        settings, within, cleans = (
            self.config.analyses[analysis],
            self.scope.within(analysis),
            self.cleans(subject, analysis),
        )
        arguments = {
            "subject": subject,
            "analysis": analysis,
            "settings": settings.for_subject(subject).model_copy(update={"factors": within}),
            "stems": [recording.stem for recording in self.scope.recordings(subject, analysis)],
            "rest_stems": [recording.stem for recording in self.scope.rest_recordings(subject, analysis)],
            "reading": self.config.recordings.for_subject(subject),
            "seed": self.config.seed,
            "simulated": self.scope.simulated,
        }
        folder = f"sub-{subject}/analyses/{analysis}"
        return self._job(
            "measure",
            f"Measuring {analysis} in sub-{subject}",
            f"{folder}/record.json",
            f"measure/{analysis}/sub-{subject}",
            arguments,
            (f"scalpwaves.methods.{settings.method}.measure",),
            unkeyed={"root": self.config.dataset_root},
            owns=(f"{glob.escape(folder)}/*",),
            upstream=tuple(job.link for job in cleans),
            size_mb=sum(job.size_mb for job in cleans),
            subject=subject,
        )

    def measures(self, analysis: str) -> list[Job]:
        return [self.measure(subject, analysis) for subject in self.scope.subjects_of(analysis)]

    def stage(self, owner: str, analysis: str, stage: str) -> Job:
        """`owner` is sub-<label>, or group."""
        settings, root = self.config.analyses[analysis], self.config.dataset_root
        declared = next(own for own in settings.stages() if own.name == stage)
        subject = "" if declared.files is None else owner.removeprefix("sub-")
        earlier = [job for name in declared.after for job in self.stage_jobs(analysis, name)]
        upstream = [job for job in earlier if not subject or job.subject in (subject, "")]
        files = declared.files(root, subject) if declared.files and not self.scope.generated else []
        upstream += [self.make_dataset] if subject and self.scope.generated else []
        folder = f"{owner}/stages/{analysis}/{stage}" if subject else f"stages/{analysis}/{stage}"
        return self._job(
            "stage",
            f"Running {stage} of {analysis} for {owner}",
            f"{folder}/record.json",
            f"stage/{analysis}/{stage}/{owner}",
            {"analysis": analysis, "stage": stage, "subject": subject, "seed": self.config.seed},
            (f"scalpwaves.methods.{settings.method}.stages",),
            also=(
                [getattr(settings, name) for name in declared.uses],
                [(path.name, fingerprint.stamp(path)) for path in files],
            ),
            unkeyed={"root": root, "settings": settings},
            owns=(f"{glob.escape(folder)}/*",),
            upstream=tuple(job.link for job in upstream),
            size_mb=sum(path.stat().st_size for path in files if path.exists()) / 1e6 + len(upstream),
            subject=subject,
        )

    def stage_jobs(self, analysis: str, stage: str) -> list[Job]:
        declared = next(own for own in self.config.analyses[analysis].stages() if own.name == stage)
        if declared.files is None:
            return (
                [self.stage("group", analysis, stage)]
                if all(self.stage_jobs(analysis, name) for name in declared.after)
                else []
            )
        have = [
            label
            for label in self.scope.subjects_of(analysis)
            if self.scope.generated or declared.files(self.config.dataset_root, label)
        ]
        return [self.stage(f"sub-{label}", analysis, stage) for label in have]

    def _stages(self, analysis: str) -> list[Job]:
        return [
            job
            for stage in self.config.analyses[analysis].stages()
            for job in self.stage_jobs(analysis, stage.name)
        ]

    def group(self, analysis: str) -> Job:
        settings, between, measures = (
            self.config.analyses[analysis],
            self.scope.between(analysis),
            self.measures(analysis),
        )
        levels = {
            factor: {
                job.subject: self.scope.dataset.participants.get(job.subject or "", {}).get(factor.lower())
                for job in measures
            }
            for factor in between
        }
        arguments = {
            "analysis": analysis,
            "settings": settings,
            "within": self.scope.within(analysis),
            "between": levels,
            "absent": self.scope.absent(analysis),
            "seed": self.config.seed,
            "simulated": self.scope.simulated,
        }
        modules = tuple(f"scalpwaves.methods.{settings.method}.{part}" for part in ("group", "claims"))
        return self._job(
            "group",
            f"Testing {analysis} over the group",
            f"group/{analysis}/record.json",
            f"group/{analysis}",
            arguments,
            modules,
            owns=(f"group/{glob.escape(analysis)}/*",),
            also=[
                fingerprint.stamp(path)
                for path in settings.group_files(self.config.dataset_root)
                if not self.scope.generated
            ],
            unkeyed={"root": self.config.dataset_root},
            upstream=tuple(job.link for job in measures + self._stages(analysis)),
            size_mb=len(measures),
        )

    @cached_property
    def report(self) -> Job:
        groups = [self.group(name) for name in self.config.analyses]
        arguments = {
            "config": self.config.model_copy(update={"output_dir": Path()}),
            "simulated": self.scope.simulated,
            "dataset": self.scope.name,
        }
        upstream = tuple(
            job.link for job in (*groups, *([self.make_dataset] if self.scope.generated else []))
        )
        return self._job(
            "report",
            "Writing the report",
            "provenance.json",
            "report",
            arguments,
            upstream=upstream,
            size_mb=sum(job.size_mb for job in groups),
        )
