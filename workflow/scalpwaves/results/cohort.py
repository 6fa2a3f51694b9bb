"""Who enters an analysis's group tests, with their tables and arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from scalpwaves.cleaning.epochs import usable
from scalpwaves.data.design import covariate_column
from scalpwaves.data.tables import Tables
from scalpwaves.data.versions import JACKKNIFE, MAIN_REFERENCE
from scalpwaves.errors import listing
from scalpwaves.inference.study import Study
from scalpwaves.params.base import Params
from scalpwaves.results.columns import describe_columns
from scalpwaves.results.subject_result import SubjectResult

MOST_INTERPOLATED = 0.2


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """Subjects are named by their participant_id throughout."""

    params: Params  # with the between factors and the subjects' covariates
    subjects: Mapping[str, SubjectResult]
    between: Mapping[str, Mapping[str, str | None]]  # each subject's level, by factor
    covariates: Mapping[str, Mapping[str, float | None]]  # each subject's value, by name
    seed: int
    absent: Mapping[str, str] = field(default_factory=dict)  # why others were not measured

    @cached_property
    def excluded(self) -> dict[str, str]:
        """The reason for each subject who does not enter the tests."""
        cells = {cell for subject in self.subjects.values() for cell in subject.retention.cells}
        reasons = {}
        for name, subject in self.subjects.items():
            if subject.excluded:
                reasons[name] = subject.excluded
            elif empty := sorted(cells - set(subject.retention.kept_cells)):
                reasons[name] = f"has no clean data in the cell {listing(map(repr, empty))}"
        return dict(sorted({**reasons, **self.absent}.items()))

    @cached_property
    def included(self) -> dict[str, SubjectResult]:
        return {name: subject for name, subject in self.subjects.items() if name not in self.excluded}

    def describe_columns(self) -> tuple[dict[str, str], dict[str, str]]:
        return describe_columns(self.params.method, self.params.factors, self.params.covariates)

    def study(self) -> Study:
        _, columns = self.describe_columns()
        groups = {columns[factor]: levels for factor, levels in self.between.items()}
        covariates = {covariate_column(name): values for name, values in self.covariates.items()}
        return Study(
            params=self.params,
            tables=_join((name, subject.tables) for name, subject in self.included.items()),
            within=tuple(columns[factor] for factor in self.params.factors if factor not in self.between),
            groups=pd.DataFrame(groups, dtype=object) if groups else None,
            arrays={name: subject.arrays for name, subject in self.included.items()},
            participants=sorted({*self.subjects, *self.excluded}),
            seed=self.seed,
            covariates=pd.DataFrame(covariates, dtype=float) if covariates else None,
            surrogates={
                name: rows[(rows["reference"] == MAIN_REFERENCE) & (rows["surrogate"] != JACKKNIFE)]
                for name, rows in self.nulls.items()
            },
        )

    @cached_property
    def nulls(self) -> Tables:
        """The tables of the surrogates, and of the data without each part."""
        return _join(
            (name, tables)
            for name, subject in self.included.items()
            for tables in (subject.jackknife, subject.surrogates)
        )

    def interpolation(self) -> pd.DataFrame:
        rows = [
            (name, channel, 100 * share)
            for name, subject in self.included.items()
            for channel, share in subject.retention.interpolated.items()
        ]
        return pd.DataFrame(rows, columns=["participant_id", "channel", "interpolated_percent"])

    def warnings(self) -> list[str]:
        warnings = []
        retentions = {name: subject.retention for name, subject in self.included.items()}
        runs = [run for retention in retentions.values() for run in usable(retention.recordings).values()]
        references = Counter(run.reference for run in runs)
        if len(references) > 1:
            counts = listing(f"{name} in {count}" for name, count in references.items())
            warnings.append(f"The runs differ in reference: {counts}.")
        shares = {name: retention.interpolated_share for name, retention in retentions.items()}
        if estimated := [name for name, share in shares.items() if share > MOST_INTERPOLATED]:
            warnings.append(
                f"Over {MOST_INTERPOLATED:.0%} of the analysed electrodes' data are interpolated in "
                f"{listing(estimated)}. Such an electrode has no lag of its own; see Data quality."
            )
        if lacking := [name for name, subject in self.included.items() if subject.failed_surrogates]:
            warnings.append(f"Some surrogates of {listing(lacking)} could not be measured, and are left out.")
        if len(self.included) == 1:
            warnings.append(
                "With one subject, values and verdicts are that subject's, and say nothing of other people."
            )
        return warnings


def _join(subjects_tables: Iterable[tuple[str, Tables]]) -> Tables:
    parts = defaultdict(list)
    for participant, tables in subjects_tables:
        for name, table in tables.items():
            labelled = table.copy(deep=False)
            labelled.insert(0, "participant_id", participant)
            parts[name].append(labelled)
    return {
        name: pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        for name, tables in parts.items()
    }
