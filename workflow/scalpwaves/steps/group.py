"""Run one analysis's group tests, and judge its claims."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from scalpwaves import methods
from scalpwaves.archive import pack
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.job import BaseJob
from scalpwaves.methods.common.cohort import Cohort
from scalpwaves.methods.common.columns import SUBJECT_FINDINGS, describe_columns
from scalpwaves.methods.common.findings import Judged, judge_analysis, nobody_left
from scalpwaves.methods.common.material import ForTables, keep_for_figures
from scalpwaves.methods.common.records import Caption, GroupRecord, MeasureRecord, SurrogatesRecord
from scalpwaves.methods.common.settings import OwnAnalysis
from scalpwaves.methods.common.study import Outcome, Study
from scalpwaves.stats.basic import Result
from scalpwaves.steps.files import Output
from scalpwaves.steps.stage import read_stages


class Job(BaseJob):
    analysis: str
    measured: list[Path]
    surrogates: list[Path]
    stages: list[Path]
    settings: OwnAnalysis
    within: tuple[str, ...]
    between: dict[str, dict[str, str | None]]  # each subject's level, for one factor at most
    absent: dict[str, str]
    seed: int
    subjects: Path
    statistics: Path
    subject_findings: Path
    interpolation: Path
    for_tables: Path
    for_figures: Path
    record: Path


def run(job: Job, output: Output) -> None:
    records = zip(
        map(MeasureRecord.read, job.measured), map(SurrogatesRecord.read, job.surrogates), strict=True
    )
    cohort = Cohort(job.out, records, job.absent)
    descriptions, columns = describe_columns(job.settings.method, (*job.within, *job.between))
    study = _gather(job, cohort, columns)
    outcome, judged = _analyse(study, cohort)
    output.table(job.subjects, outcome.subjects_table(study.groups), descriptions)
    output.table(job.statistics, outcome.ledger.table(), descriptions)
    output.table(job.subject_findings, judged.subjects, SUBJECT_FINDINGS)
    output.table(job.interpolation, cohort.interpolation(), descriptions)
    output.arrays(
        job.for_tables, pack(ForTables({own.name: own.table for own in outcome.exhibits}, descriptions))
    )
    output.arrays(job.for_figures, pack(keep_for_figures(study, outcome.shown, judged.values)))
    if outcome.arrays:
        output.arrays(job.record.with_name("subject_maps.npz"), outcome.arrays)
    for name, image in outcome.images.items():
        image.to_filename(output.path(job.record.with_name(f"{name}.nii.gz")))
    output.record(job.record, _sum_up(cohort, outcome, judged))


def _gather(job: Job, cohort: Cohort, columns: dict[str, str]) -> Study:
    groups = None
    for factor, levels in job.between.items():
        by_participant = {f"sub-{label}": level for label, level in levels.items()}
        groups = pd.Series(by_participant, name=columns[factor], dtype=object)
    return Study(
        job.settings,
        cohort.summaries(),
        tuple(columns[factor] for factor in job.within),
        groups,
        cohort.arrays(),
        cohort.everyone,
        derive_seed(job.seed, job.analysis),
        read_stages(job, job.stages),
    )


def _analyse(study: Study, cohort: Cohort) -> tuple[Outcome, Judged]:
    if not cohort.included:
        outcome = Outcome(
            [], study.ledger(), {}, [], warnings=["No subject is left to analyse. The exclusions say why."]
        )
        outcome.ledger.add("all", "all", [], lambda: Result(note="every subject is excluded"))
        return outcome, nobody_left()
    outcome = methods.load(study.settings.method, "group").analyse(study)
    return outcome, judge_analysis(replace(study, tables=study.tables | outcome.derived), cohort.nulls())


def _sum_up(cohort: Cohort, outcome: Outcome, judged: Judged) -> GroupRecord:
    return GroupRecord(
        included=list(cohort.included),
        excluded=cohort.excluded,
        words=outcome.words,
        warnings=cohort.warnings() + outcome.warnings,
        findings=judged.rows,
        speeds=outcome.speeds,
        tables=[Caption(exhibit.name, exhibit.caption) for exhibit in outcome.exhibits],
        subjects={name: record.data for name, record in cohort.measured.items()},
    )
