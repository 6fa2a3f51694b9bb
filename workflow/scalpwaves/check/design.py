"""Checks one analysis's events and factors, and counts the trials in its cells."""

from collections import Counter
from itertools import product

import numpy as np

from scalpwaves.check.remarks import Remarks
from scalpwaves.check.survey import Survey
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.entities import short_name
from scalpwaves.dataset.events import LABEL_COLUMNS, LOCKING_COLUMN, Events
from scalpwaves.dataset.labels import explain_near_match, find_near_match
from scalpwaves.dataset.marks import judge_label
from scalpwaves.dataset.reactions import read_reaction_times
from scalpwaves.dataset.selection import RECORDING_FACTORS, recording_levels, select_trials
from scalpwaves.dataset.text import canonical
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.plan.scope import Scope

MOST_WITHIN = 3
MOST_CELLS = 64
PAIRED_SHARE = 0.1  # of the usual time between the selected events
LONGEST_PAIRED_S = 0.3


class DesignCheck:
    def __init__(
        self, scope: Scope, name: str, survey: Survey, warnings: Remarks, recordings: list[Recording]
    ) -> None:
        self.scope, self.name, self.survey, self.warnings, self.recordings = (
            scope,
            name,
            survey,
            warnings,
            recordings,
        )
        self.settings, self.key, self.problems = (
            scope.config.analyses[name],
            f"analyses.{name}",
            survey.problems,
        )
        self.needs = self.settings.needs()

    def run(self) -> list[str]:
        if self.settings.events:
            self._check_selection()
            self._check_marks()
            self._check_intervals()
        self._check_factors()
        self._check_spellings()
        return self._count_cells()

    def _all_events(self) -> list[tuple[Recording, Events]]:
        if LOCKING_COLUMN in (self.settings.events or {}):  # only the data file tells
            for recording in self.recordings:
                self.survey.open(recording)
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
        accuracy = getattr(self.settings, "accuracy_column", "correct")
        named = list(self.settings.cleaning.ocular_conditions)
        if accuracy != "correct":
            named.append(accuracy)
        for column in named:
            if found and not any(column.lower() in events.table.columns for _, events in found):
                raise InputError(
                    f"{self.key}: no events.tsv has the column '{column}'. They have "
                    f"{listing(found[0][1].table.columns, 30)}."
                )
        for _, events in found:
            chosen = events.matching(self.settings.events or {})
            with self.problems.catching():
                if reactions and chosen.any():
                    read_reaction_times(events, reactions)
            if not chosen.any():
                self.warnings.add(
                    f"{events.table.path}: no event matches {self.key}.events, so this run adds no trials."
                )
            elif self.needs.stimulus_s and "duration" in events.table.columns:
                lasts = float(np.median(events.durations()[chosen]))
                if lasts >= 1 and abs(lasts - self.needs.stimulus_s) > 0.25:
                    self.warnings.add(
                        f"{self.key}: the events last about {lasts:.1f} s, but stimulus_s is "
                        f"{self.needs.stimulus_s:g}. Check it, and epoch_s."
                    )

    def _check_marks(self) -> None:
        for _, events in self._all_events():
            chosen = events.matching(self.settings.events or {})
            marks = [row for row in events.marks if chosen[row]]
            if marks and (len(marks) > 1 or len(marks) == chosen.sum()):
                row = events.table.rows[marks[0]]
                labels = [label for column in LABEL_COLUMNS if (label := row.get(column))]
                label = next((own for own in labels if judge_label(own, (), self.survey.reading)), labels[0])
                raise InputError(
                    f"{events.table.path}: {self.key}.events selects '{label}', which marks a stretch to "
                    "stay out of. If it is a condition, list it under recordings.conditions."
                )

    def _check_intervals(self) -> None:
        """Warn of events that come in close pairs, such as a trigger at a stimulus's start and at its end."""
        for recording, events in self._all_events():
            trials = select_trials(recording, events, self.settings.events or {}, ())
            intervals = np.diff([trial.onset_s for trial in trials if not trial.dropped])
            usual = np.quantile(intervals, 0.75) if len(intervals) > 3 else 0
            close = intervals[intervals < min(PAIRED_SHARE * usual, LONGEST_PAIRED_S)]
            if len(close):
                self.warnings.add(
                    f"{events.table.path}: some events of {self.key} follow another within "
                    f"{np.ceil(close.max() * 20) * 50:.0f} ms, far sooner than the rest. If those are "
                    "repeated triggers, raise recordings.same_event_ms above that."
                )

    def _check_spellings(self) -> None:
        """A label in two spellings would lose trials from a selection, or split a cell in two."""
        settled = self.scope.config.recordings.labels
        found = self._all_events() if self.settings.events else []
        reactions = getattr(self.settings, "reaction_time", None)
        for selection in (self.settings.events, reactions and reactions.response):
            for column, values in (selection or {}).items():
                wanted = set(map(canonical, values))
                for _, events in found:
                    others = set(filter(None, events.table.levels(column.lower()))) - wanted
                    if alike := find_near_match(wanted, others, settled):
                        raise InputError(f"{events.table.path}: {explain_near_match(column, *alike)}")
        within = self.scope.within(self.name)
        cells = {recording_levels(recording, within) for recording in self.recordings}
        for recording, events in found:
            cells |= {
                trial.levels for trial in select_trials(recording, events, self.settings.events or {}, within)
            }
        for factor, levels in zip(within, zip(*cells, strict=True), strict=False):
            if alike := find_near_match(filter(None, levels), filter(None, levels), settled):
                holders = (own.table.path for _, own in found if alike[1] in own.table.levels(factor.lower()))
                raise InputError(
                    f"{next(holders, f'{self.key}.factors')}: {explain_near_match(factor, *alike)}"
                )

    def _check_factors(self) -> None:
        within, between = self.scope.within(self.name), self.scope.between(self.name)
        columns = (
            sorted({column for _, events in self._all_events() for column in events.table.columns})
            if self.settings.events
            else []
        )
        entities = {key for recording in self.recordings for key in recording.entities} - {"sub"}
        known = [
            *RECORDING_FACTORS,
            *sorted(entities - {"ses", "task", "run"}),
            *columns,
            *self.scope.participant_columns,
        ]
        for factor in within:
            in_names = factor in RECORDING_FACTORS or (
                short_name(factor) in entities and factor.lower() not in columns
            )
            if not in_names and factor.lower() not in columns and (columns or not self.settings.events):
                hint = "" if self.settings.events else " Columns of events.tsv need events."
                if not self.scope.dataset.participants:
                    hint += f" For a between factor, {self.scope.dataset.participants_file} lists nobody."
                raise InputError(
                    f"{self.key}.factors: there is no '{factor}'.{suggest(factor, known)} Choose from "
                    f"{listing(known, 40)}.{hint}"
                )
            if in_names and not all(short_name(factor) in own.entities for own in self.recordings):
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
                label: self.scope.group_of(label, factor) for label in self.scope.subjects_of(self.name)
            }
            sizes = Counter(level for level in levels.values() if level)
            if alike := find_near_match(sizes, sizes, self.scope.config.recordings.labels):
                raise InputError(
                    f"{self.scope.dataset.participants_file}: {explain_near_match(factor, *alike)}"
                )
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
