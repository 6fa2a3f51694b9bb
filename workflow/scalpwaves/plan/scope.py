"""Which subjects, recordings and factors each analysis has. It follows from the files that exist."""

import re
from functools import cached_property

from scalpwaves.config import Config
from scalpwaves.dataset.discover import Dataset, Recording
from scalpwaves.dataset.selection import RECORDING_FACTORS
from scalpwaves.dataset.text import read_json
from scalpwaves.plan.generated import GeneratedDataset
from scalpwaves.simulate.design import GENERATOR

REST_TASKS = (r"(?i).*(eyes?closed?|closedeyes?).*|(rest\w*)?ec", r"(?i)rest(ing)?(state)?")


class Scope:
    def __init__(self, config: Config) -> None:
        self.config, self.generated = config, config.bids_root is None
        self.dataset = GeneratedDataset(config) if self.generated else Dataset(config.dataset_root)

    @cached_property
    def _description(self) -> dict:
        path = self.dataset.root / "dataset_description.json"
        return read_json(path) if not self.generated and path.is_file() else {}

    @cached_property
    def simulated(self) -> bool:
        return bool(self.config.simulate) or GENERATOR in str(self._description.get("GeneratedBy"))

    @property
    def name(self) -> str:
        return str(
            self._description.get("Name")
            or ("Simulated study" if self.config.simulate else self.dataset.root.resolve().name)
        )

    @cached_property
    def subjects(self) -> list[str]:
        chosen, excluded = set(self.config.participants), set(self.config.exclude)
        return [
            label
            for label in self.dataset.subjects
            if (not chosen or label in chosen) and label not in excluded
        ]

    def recordings(self, subject: str, analysis: str) -> list[Recording]:
        settings = self.config.analyses[analysis]
        return [
            recording
            for recording in self.dataset.recordings(subject)
            if recording.task in settings.task
            and is_among(recording.session, settings.session)
            and is_among(recording.run, settings.run)
        ]

    def rest_recordings(self, subject: str, analysis: str) -> list[Recording]:
        settings = self.config.analyses[analysis]
        task = getattr(settings, "rest_task", None)
        patterns = REST_TASKS if task == "auto" else [re.escape(task)] if task else []
        candidates = [
            recording
            for recording in self.dataset.recordings(subject)
            if is_among(recording.session, settings.session)
        ]
        matches = (
            [recording for recording in candidates if re.fullmatch(pattern, recording.task)]
            for pattern in patterns
        )
        return next((found for found in matches if found), []) if self.recordings(subject, analysis) else []

    def subjects_of(self, analysis: str) -> list[str]:
        return [label for label in self.subjects if self.recordings(label, analysis)]

    def absent(self, analysis: str) -> dict[str, str]:
        """Return why each subject who has no job in this analysis has none."""
        without = {
            label: "has no recording of this task"
            for label in self.subjects
            if not self.recordings(label, analysis)
        }
        return without | dict.fromkeys(self.config.exclude, "is excluded in the config")

    def between(self, analysis: str) -> tuple[str, ...]:
        candidates = [
            factor for factor in self.config.analyses[analysis].factors if factor not in RECORDING_FACTORS
        ]
        return tuple(factor for factor in candidates if factor.lower() in self.participant_columns)

    def within(self, analysis: str) -> tuple[str, ...]:
        return tuple(
            factor
            for factor in self.config.analyses[analysis].factors
            if factor not in self.between(analysis)
        )

    @cached_property
    def participant_columns(self) -> list[str]:
        return list(next(iter(self.dataset.participants.values()), {}))


def is_among(label: str | None, wanted: tuple[str, ...]) -> bool:
    return not wanted or (label or "").lstrip("0") in {
        own.removeprefix("ses-").removeprefix("run-").lstrip("0") for own in wanted
    }
