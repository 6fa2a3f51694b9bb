"""Checks one analysis against the sidecars of its recordings."""

from collections import Counter
from itertools import product

import numpy as np

from scalpwaves.cleaning.reference import choose_reference
from scalpwaves.dataset.channels import Layout
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import BAD, BOUNDARY, Events
from scalpwaves.dataset.names import standard_name
from scalpwaves.dataset.reactions import read_reaction_times
from scalpwaves.dataset.selection import RECORDING_FACTORS, recording_levels, select_trials
from scalpwaves.dataset.text import require_content
from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.plan.remarks import Remarks
from scalpwaves.plan.scope import Scope, is_among
from scalpwaves.plan.survey import Survey

MOST_WITHIN = 3
MOST_CELLS = 64


class AnalysisCheck:
    def __init__(self, scope: Scope, name: str, survey: Survey, warnings: Remarks) -> None:
        self.scope, self.name, self.survey, self.warnings = scope, name, survey, warnings
        self.settings, self.key, self.problems = (
            scope.config.analyses[name],
            f"analyses.{name}",
            survey.problems,
        )
        self.needs = self.settings.needs()
        self.recordings = [
            recording for subject in scope.subjects for recording in scope.recordings(subject, name)
        ]

    def run(self) -> list[str]:
        """Note the problems, and return what the analysis will use."""
        self._check_tasks()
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
        details = Counter(line for recording in self.recordings for line in self._check_channels(recording))
        lines += [
            f"  {line}" + f" [{count} runs]" * (count < len(self.recordings))
            for line, count in details.most_common(8)
        ]
        if self.settings.events:
            self._check_selection()
        self._check_factors()
        lines += self._check_stages()
        return lines + self._count_cells()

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
        wanted = [(name, label) for name in ("session", "run") for label in getattr(self.settings, name)]
        if not self.recordings or not all(
            any(is_among(getattr(own, name), (label,)) for own in known) for name, label in wanted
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
        renamed = listing((f"{old} > {new}" for old, new in layout.renamed.items()), 4)
        return [
            *lines,
            f"channels: {len(layout.names('eeg'))} on the scalp, placed by {layout.position_source}"
            + f"; renamed {renamed}" * bool(renamed),
            *layout.notes,
        ]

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
            raise InputError(
                f"{recording.path}: it has no {listing(missing, 20)}, which {self.key} needs. Set "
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

    def _all_events(self) -> list[tuple[Recording, Events]]:
        return [
            (recording, events)
            for recording in self.recordings
            if (events := self.survey.events_of(recording))
        ]

    def _check_selection(self) -> None:
        found, reactions = self._all_events(), getattr(self.settings, "reaction_time", None)
        selections = {
            "events": self.settings.events,
            "reaction_time.response": reactions and reactions.response,
            "reaction_time.skip": reactions and reactions.skip,
        }
        for setting, selection in ((key, value) for key, value in selections.items() if value and found):
            columns = sorted({column for _, events in found for column in events.table.columns})
            for column, values in selection.items():
                if column.lower() not in columns:
                    raise InputError(
                        f"{self.key}.{setting}: no events.tsv has the column "
                        f"'{column}'.{suggest(column, columns)} They have {listing(columns, 30)}."
                    )
                for value in (
                    value
                    for value in values
                    if not any(events.matching({column: (value,)}).any() for _, events in found)
                ):
                    exist = sorted(
                        {
                            level
                            for _, events in found
                            for level in events.table.levels(column.lower())
                            if level
                        }
                    )
                    raise InputError(
                        f"{self.key}.{setting}: no event has {column} '{value}'.{suggest(value, exist)} "
                        f"The values are {listing(exist, 40) or 'none'}."
                    )
            if not any(events.matching(selection).any() for _, events in found):
                raise InputError(
                    f"{self.key}.{setting}: each value exists, but no event has them all together. "
                    "Select on fewer columns."
                )
        if marks := [
            value
            for values in (self.settings.events or {}).values()
            for value in values
            if BAD.match(value) or BOUNDARY.match(value)
        ]:
            raise InputError(
                f"{self.key}.events: '{marks[0]}' marks a stretch to stay out of. Give these events "
                "another name in events.tsv."
            )
        accuracy = getattr(self.settings, "accuracy_column", "correct")
        for column in (*self.settings.cleaning.ocular_conditions, *[accuracy] * (accuracy != "correct")):
            if found and not any(column.lower() in events.table.columns for _, events in found):
                raise InputError(
                    f"{self.key}: no events.tsv has the column '{column}'. They have "
                    f"{listing(found[0][1].table.columns, 30)}."
                )
        for recording, events in found:
            chosen = events.matching(self.settings.events or {})
            with self.problems.catching():
                if reactions and chosen.any():
                    read_reaction_times(recording, events, reactions)
            if not chosen.any():
                self.warnings.add(
                    f"{events.table.path}: no event matches {self.key}.events, so this run adds no trials."
                )
            elif self.needs.stimulus_s and "duration" in events.table.columns:
                lasts = float(np.median(np.nan_to_num(events.table.numbers("duration"))[chosen]))
                if lasts >= 1 and abs(lasts - self.needs.stimulus_s) > 0.25:
                    self.warnings.add(
                        f"{self.key}: the events last about {lasts:.1f} s, but stimulus_s is "
                        f"{self.needs.stimulus_s:g}. Check it, and epoch_s."
                    )

    def _check_factors(self) -> None:
        within, between = self.scope.within(self.name), self.scope.between(self.name)
        columns = (
            sorted({column for _, events in self._all_events() for column in events.table.columns})
            if self.settings.events
            else []
        )
        known = [*RECORDING_FACTORS, *columns, *self.scope.participant_columns]
        for factor in within:
            if (
                factor not in RECORDING_FACTORS
                and factor.lower() not in columns
                and (columns or not self.settings.events)
            ):
                hint = "" if self.settings.events else " Columns of events.tsv need events."
                raise InputError(
                    f"{self.key}.factors: there is no '{factor}'.{suggest(factor, known)} Choose from "
                    f"{listing(known, 40)}.{hint}"
                )
            if factor in RECORDING_FACTORS and not all(
                getattr(recording, factor) for recording in self.recordings
            ):
                raise InputError(
                    f"{self.key}.factors: not every recording has a {factor} in its name. Remove that factor."
                )
        if len(within) > MOST_WITHIN or len(between) > 1:
            raise InputError(
                f"{self.key}.factors: at most {MOST_WITHIN} within and one between factor are possible. "
                "Remove some."
            )
        for factor in between:
            if factor.lower() in columns:
                raise InputError(
                    f"{self.key}.factors: '{factor}' is in both events.tsv and participants.tsv. Rename "
                    "one of the columns."
                )
            levels = {
                label: self.scope.dataset.participants.get(label, {}).get(factor.lower())
                for label in self.scope.subjects_of(self.name)
            }
            sizes = Counter(level for level in levels.values() if level)
            if len(sizes) > 2 and len(sizes) > sizes.total() / 2:
                raise InputError(
                    f"{self.key}.factors: '{factor}' has {len(sizes)} levels for {sizes.total()} "
                    "subjects. A between factor must name groups, not measure them."
                )
            if without := [label for label, level in levels.items() if level is None]:
                self.warnings.add(
                    f"{self.scope.dataset.participants_file}: no {factor} for {listing(without)}, who "
                    "are left out of the ANOVAs."
                )

    def _count_cells(self) -> list[str]:
        within, unit = self.scope.within(self.name), "trials" if self.settings.events else "runs"
        counts: dict[str, Counter] = {label: Counter() for label in self.scope.subjects_of(self.name)}
        dropped = Counter[str]()
        for recording in self.recordings:
            if not self.settings.events:
                counts[recording.subject][recording_levels(recording, within)] += 1
            elif events := self.survey.events_of(recording):
                trials = select_trials(
                    recording, events, self.settings.events, within, self.survey.look_at(recording).sfreq
                )
                counts[recording.subject].update(trial.levels for trial in trials if not trial.dropped)
                dropped.update(trial.dropped for trial in trials if trial.dropped)
        if dropped:
            self.warnings.add(
                f"{self.key}: selected events that cannot be used: "
                f"{listing(f'{count} ({reason})' for reason, count in dropped.items())}."
            )
        present = {cell for own in counts.values() for cell in own}
        levels = [sorted(set(own)) for own in zip(*present, strict=True)]
        if np.prod([float(len(own)) for own in levels]) > MOST_CELLS:
            raise InputError(
                f"{self.key}.factors: they make more than {MOST_CELLS} cells. A factor must be a "
                "category, not a measurement."
            )
        cells = list(product(*levels)) if present else []
        if empty := [" / ".join(cell) for cell in cells if cell not in present]:
            raise InputError(
                f"{self.key}.factors: no subject has {listing(empty)}, so the factors are not crossed. "
                "Remove one, or select fewer events."
            )
        incomplete = [label for label, own in counts.items() if not all(own[cell] for cell in cells)]
        if incomplete and len(incomplete) == len(counts):
            raise InputError(
                f"{self.key}.factors: no subject has every cell. A factor that differs between subjects "
                "belongs in participants.tsv."
            )
        if len(incomplete) > len(counts) / 2:
            rare = min(cells, key=lambda cell: sum(bool(own[cell]) for own in counts.values()))
            raise InputError(
                f"{self.key}.factors: most subjects lack the cell '{' / '.join(rare)}' and would be "
                "excluded. Name the levels you want under events, session or run."
            )
        if incomplete:
            self.warnings.add(f"{self.key}: {listing(incomplete)} will be excluded for an empty cell.")
        ranges = {
            " / ".join(cell) or "all": sorted(
                {min(own := [count[cell] for count in counts.values()]), max(own)}
            )
            for cell in cells
        }
        return [
            f"  {unit} per subject and cell: "
            + listing(f"{cell}: {' to '.join(map(str, limits))}" for cell, limits in ranges.items())
        ]
