"""Checks that an analysis's recordings, electrodes and other files are there."""

from collections import Counter
from itertools import islice

import numpy as np

from scalpwaves.check.design import DesignCheck
from scalpwaves.check.remarks import Remarks
from scalpwaves.check.survey import Survey
from scalpwaves.cleaning.reference import choose_reference
from scalpwaves.dataset.description import Description
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.entities import VERSION_ENTITIES, is_among, short_name
from scalpwaves.dataset.labels import find_near_match
from scalpwaves.dataset.layout import Layout
from scalpwaves.dataset.names import standard_name
from scalpwaves.dataset.text import require_content
from scalpwaves.dataset.versions import left_behind
from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.plan.scope import Scope

MOST_OPENED = 5  # in search of one that can be read
LONGEST_PLAUSIBLE_EPOCH_S = 100


class AnalysisCheck:
    def __init__(self, scope: Scope, name: str, survey: Survey, warnings: Remarks) -> None:
        self.scope = scope
        self.name = name
        self.survey = survey
        self.warnings = warnings
        self.settings = scope.config.analyses[name]
        self.key = f"analyses.{name}"
        self.problems = survey.problems
        self.needs = self.settings.needs()
        self.recordings = [
            recording for subject in scope.subjects for recording in scope.recordings(subject, name)
        ]

    def run(self) -> list[str]:
        """Note the problems, and return what the analysis will use."""
        self._check_tasks()
        self._open_first()
        subjects = self.scope.subjects_of(self.name)
        lines = [
            (
                f"{self.name} ({self.settings.method}): {len(subjects)} subjects ({listing(subjects, 6)}), "
                f"{len(self.recordings)} runs of {listing(self.settings.task)}"
            )
        ]
        if missing := [label for label in self.scope.subjects if not self.scope.recordings(label, self.name)]:
            self.warnings.add(f"{self.key}: no recording of this task for {listing(missing)}.")
        uneven = Counter(Counter(recording.subject for recording in self.recordings).values())
        if len(uneven) > 1:
            lines.append(
                "  runs per subject: "
                f"{listing(f'{runs} in {count}' for runs, count in sorted(uneven.items()))}"
            )
        lines += self._check_files()
        details = Counter(line for recording in self.recordings for line in self._check_channels(recording))
        lines += [
            f"  {line}" + f" [{count} runs]" * (count < len(self.recordings))
            for line, count in details.most_common(8)
        ]
        lines += DesignCheck(self.scope, self.name, self.survey, self.warnings, self.recordings).run()
        return lines + self._check_stages()

    def _check_tasks(self) -> None:
        everything = [
            recording
            for subject in self.scope.subjects
            for recording in self.scope.dataset.recordings(subject)
        ]
        tasks = sorted({recording.task for recording in everything})
        rest = getattr(self.settings, "rest_task", None)
        for task in (*self.settings.task, *([rest] if rest not in (None, "auto") else [])):
            if task not in tasks:
                raise InputError(
                    f"{self.key}: no EEG recording has the task '{task}'.{suggest(str(task), tasks)} "
                    f"The tasks are {listing(tasks) or 'none'}."
                )
        known = [recording for recording in everything if recording.task in self.settings.task]
        if alike := find_near_match(self.settings.task, set(tasks) - set(self.settings.task), {}):
            self.warnings.add(
                f"{self.key}: there is also a task '{alike[1]}', which is not analysed. If it is the same as "
                f"'{alike[0]}', rename its files or list both."
            )
        for key, labels in self.settings.entities.items():
            entity = short_name(key)
            exist = sorted({own.entities[entity] for own in known if entity in own.entities})
            if absent := [
                label for label in labels if not any(is_among(own, (label,), entity) for own in exist)
            ]:
                raise InputError(
                    f"{self.key}.entities: no recording of this task has {entity}-{absent[0]} in its name. "
                    f"The labels are {listing(exist) or 'none'}."
                )
        wanted = [(name, label) for name in ("session", "run") for label in getattr(self.settings, name)]
        if not self.recordings or not all(
            any(is_among(getattr(own, name), (label,), short_name(name)) for own in known)
            for name, label in wanted
        ):
            have = {
                name: sorted({getattr(recording, name) or "none" for recording in everything})
                for name in ("session", "run")
            }
            raise InputError(
                f"{self.key}: a session or run that it names does not exist. Sessions: "
                f"{listing(have['session'])}. Runs: {listing(have['run'])}."
            )
        for subject in self.scope.subjects:
            for recording in self.scope.rest_recordings(subject, self.name):
                self.survey.look_at(recording)

    def _open_first(self) -> None:
        readable = (own for own in self.recordings if self.survey.look_at(own).readable)
        for recording in islice(readable, MOST_OPENED):
            if description := self.survey.open(recording).description:
                for warning in description.warnings:
                    self.warnings.add(f"{recording.path}: {warning}")
                if self.settings.events and description.events.doubt:
                    raise InputError(description.events.doubt)
                self._check_epoch(description)
                return

    def _check_epoch(self, description: Description) -> None:
        if fit := self.settings.describe_fit():
            longer = "continuous" in {
                own.entities.get("data") for own in self.scope.dataset.recordings(description.subject)
            }
            hint = " For the pipeline's continuous data, set entities: {data: continuous}." if longer else ""
            self.warnings.add(f"{self.key}: {fit} The report names the claims that this rules out.{hint}")
        if description.events.epochs:
            self._check_other_epochs()
        start, stop = self.settings.epoch_s
        if self.settings.events and stop - start > max(description.duration_s, LONGEST_PLAUSIBLE_EPOCH_S):
            raise InputError(
                f"{self.key}.epoch_s: it spans {stop - start:g} s, and {description.stem} lasts "
                f"{description.duration_s:.0f} s. If it is in milliseconds, write "
                f"[{start / 1000:g}, {stop / 1000:g}]."
            )

    def _check_other_epochs(self) -> None:
        for recording in self.recordings:
            if description := self.survey.open(recording).description:
                own = self.scope.fitted_to(description, self.name)
                if own.stored_epoch_s != self.settings.stored_epoch_s:
                    self.warnings.add(
                        f"{recording.path}: its epochs are shorter than those of the first recording, which "
                        f"{self.key} is fitted to, so it may lose every trial. To fit all to it, set epoch_s "
                        f"to {list(own.epoch_s)} and stored_epoch_s to {list(own.stored_epoch_s or ())}."
                    )

    def _check_files(self) -> list[str]:
        """Say which of a pipeline's files are used, and warn of those that are pooled unasked."""
        decided = {short_name(key) for key in (*self.settings.factors, *self.settings.entities)}
        keys = {key for recording in self.recordings for key in recording.entities}
        for key in sorted(keys - decided - {"sub", "ses", "task", "run"}):
            labels = sorted({recording.entities.get(key, "none") for recording in self.recordings})
            if len(labels) > 1:
                self.warnings.add(
                    f"{self.key}: recordings with {listing(f'{key}-{label}' for label in labels)} are "
                    f"pooled. Choose with entities: {{{key}: {labels[0]}}}, list them all there, or "
                    f"add {key} to factors."
                )
        for subject in self.scope.subjects:
            chosen = self.scope.recordings(subject, self.name)
            for recording in left_behind(self.scope.versions(subject, self.name), chosen):
                self.warnings.add(
                    f"{recording.path}: this recording is left out of {self.key}, since the version that is "
                    "used lacks it. To use another version, set entities."
                )
        versions = Counter(
            ", ".join(f"{key}-{own.entities[key]}" for key in VERSION_ENTITIES if key in own.entities)
            for own in self.recordings
        )
        if any(own.derived for own in self.recordings) and self.settings.cleaning.preset != "none":
            self.warnings.add(
                f"{self.key}: these data come from another pipeline, and are cleaned again. To use them as "
                "they are, set cleaning: {preset: none}."
            )
        return [f"  files: {listing(versions)}"] if any(versions) else []

    def _check_channels(self, recording: Recording) -> list[str]:
        facts, cleaning = self.survey.look_at(recording), self.settings.cleaning
        rate = min(facts.sfreq or np.inf, cleaning.resample_hz or np.inf)
        if max(self.needs.highest_hz, cleaning.highpass_hz or 0) >= rate / 2:
            self.problems.add(
                f"{recording.path}: at {rate:g} Hz it cannot show the {self.needs.highest_hz:g} Hz that "
                f"{self.key} needs. Lower its bands."
            )
        if (layout := facts.layout) is None:
            return []
        lines = []
        with self.problems.catching():
            self._check_scanner(recording, layout)
            self._check_electrodes(recording, layout)
            good = [
                channel.name
                for channel in layout.channels
                if channel.kind == "eeg" or (channel.kind == "ear" and not channel.bad)
            ]
            lines.append(
                "reference: "
                f"{choose_reference(cleaning.reference, good, layout.recorded_against).description}"
            )
        channels = f"channels: {len(layout.names('eeg'))} on the scalp, placed by {layout.position_source}"
        if layout.renamed:
            channels += "; renamed " + listing((f"{old} > {new}" for old, new in layout.renamed.items()), 4)
        return [*lines, channels, *layout.notes]

    def _check_scanner(self, recording: Recording, layout: Layout) -> None:
        scanner = self.settings.cleaning.scanner
        if scanner and scanner.pulse and not layout.names("ecg"):
            raise InputError(
                f"{recording.path}: it has no ECG channel. Give one the type ecg in recordings.types, "
                "or set cleaning.scanner.pulse to false."
            )
        if (
            scanner
            and not scanner.repetition_time_s
            and (events := self.survey.events_of(recording))
            and not len(events.labelled(scanner.volume_marker))
        ):
            raise InputError(
                f"{recording.path}: no event is labelled '{scanner.volume_marker}'. Correct "
                "cleaning.scanner.volume_marker, or give repetition_time_s."
            )

    def _check_electrodes(self, recording: Recording, layout: Layout) -> None:
        added = [standard_name(name) for name in self.settings.cleaning.interpolate_missing]
        if None in added:
            raise InputError(
                f"{self.key}.cleaning.interpolate_missing: only electrodes with 10-05 names have a "
                "known position. Check the spelling."
            )
        have = layout.names("eeg")
        if missing := [name for name in self.needs.electrodes or () if name not in have + added]:
            why = "".join(f"{warning} " for warning in layout.warnings if missing[0] in warning)
            raise InputError(
                f"{recording.path}: it has no {listing(missing, 20)}, which {self.key} needs. {why}Set "
                f"{self.needs.setting} from {listing(have, 64)}; or list the missing ones under "
                "cleaning.interpolate_missing."
            )
        if self.needs.electrodes is None and len(have) < 8:
            raise InputError(
                f"{recording.path}: {self.key} needs at least 8 scalp electrodes, and it has "
                f"{len(have)}. Remove that analysis."
            )
        positions = {
            channel.name: channel.position for channel in layout.channels if channel.position is not None
        }
        for line in (
            line for line in self.needs.back_to_front if line[0] in positions and line[-1] in positions
        ):
            try:
                require_back_to_front(line, np.array([positions[line[0]], positions[line[-1]]]))
            except InputError as error:
                raise InputError(f"{self.key}.{self.needs.setting}: {error}") from None

    def _check_stages(self) -> list[str]:
        root, lines = self.scope.dataset.root, list[str]()
        simulation = self.scope.config.simulate
        if self.scope.generated:
            if self.settings.stages() and not (simulation and simulation.mri):
                raise InputError(
                    f"{self.key}: this dataset has no MRI. For a simulation, set simulate.mri to true."
                )
            return lines
        files = self.settings.group_files(root)
        for stage in (stage for stage in self.settings.stages() if stage.files and not stage.after):
            assert stage.files
            found = {label: stage.files(root, label) for label in self.scope.subjects_of(self.name)}
            files += [path for own in found.values() for path in own]
            lines.append(f"  {stage.name}: {sum(map(bool, found.values()))} subjects")
            if without := [label for label, own in found.items() if not own]:
                self.warnings.add(
                    f"{self.key}: no {stage.name} input for {listing(without)}, who are left out of "
                    "that half."
                )
        for path in files:
            with self.problems.catching():
                require_content(path)
        return lines
