"""Run one analysis's group tests, and judge its claims."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scalpwaves import methods
from scalpwaves.archive import pack
from scalpwaves.dataset.trial_values import covariate_column
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.job import BaseJob
from scalpwaves.methods.common.answers import Reply, nobody_answers
from scalpwaves.methods.common.cohort import Cohort
from scalpwaves.methods.common.columns import SUBJECT_FINDINGS, describe_columns
from scalpwaves.methods.common.findings import Judged, judge_analysis, main_surrogates, nobody_left
from scalpwaves.methods.common.material import ForTables, keep_for_figures
from scalpwaves.methods.common.reading import Reading
from scalpwaves.methods.common.records import Answer, Caption, GroupRecord, MeasureRecord, SurrogatesRecord
from scalpwaves.methods.common.settings import OwnAnalysis
from scalpwaves.methods.common.study import Outcome, Study
from scalpwaves.methods.common.trial_model import TrialModel, add_model, fit_trial_model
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
    between: dict[str, dict[str, str | None]]  # each subject's level, by factor
    covariates: dict[str, dict[str, float | None]]  # each subject's value, by column of participants.tsv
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
    descriptions, columns = describe_columns(
        job.settings.method, (*job.within, *job.between), job.settings.covariates
    )
    study = _gather(job, cohort, columns)
    model = fit_trial_model(study) if cohort.included else None
    outcome, judged = _analyse(study, cohort, model)
    answer, sketch = _answer(study, outcome, judged) if cohort.included else nobody_answers()
    output.table(job.subjects, outcome.subjects_table(study.groups), descriptions)
    output.table(job.statistics, outcome.ledger.table(), descriptions)
    output.table(job.subject_findings, judged.subjects, SUBJECT_FINDINGS)
    output.table(job.interpolation, cohort.interpolation(), descriptions)
    output.arrays(
        job.for_tables, pack(ForTables({own.name: own.table for own in outcome.exhibits}, descriptions))
    )
    shown_model = model.for_figure() if model else None
    material = keep_for_figures(study, outcome.shown, judged.values, shown_model, sketch)
    output.arrays(job.for_figures, pack(material))
    if outcome.arrays:
        output.arrays(job.record.with_name("subject_maps.npz"), outcome.arrays)
    for name, image in outcome.images.items():
        image.to_filename(output.path(job.record.with_name(f"{name}.nii.gz")))
    output.record(job.record, _sum_up(cohort, outcome, judged, answer))


def _gather(job: Job, cohort: Cohort, columns: dict[str, str]) -> Study:
    return Study(
        job.settings,
        cohort.summaries(),
        tuple(columns[factor] for factor in job.within),
        _by_participant({columns[factor]: own for factor, own in job.between.items()}, object),
        cohort.arrays(),
        cohort.everyone,
        derive_seed(job.seed, job.analysis),
        read_stages(job, job.stages),
        _by_participant({covariate_column(name): own for name, own in job.covariates.items()}, float),
    )


def _by_participant(columns: Mapping[str, Mapping[str, Any]], kind: type) -> pd.DataFrame | None:
    return pd.DataFrame(columns, dtype=kind).add_prefix("sub-", axis=0) if columns else None


def _analyse(study: Study, cohort: Cohort, model: TrialModel | None) -> tuple[Outcome, Judged]:
    if not cohort.included:
        outcome = Outcome(
            [], study.ledger(), {}, [], warnings=["No subject is left to analyse. The exclusions say why."]
        )
        outcome.ledger.add("all", "all", [], lambda: Result(note="every subject is excluded"))
        return outcome, nobody_left()
    nulls = cohort.nulls()
    outcome = methods.load(study.settings.method, "group").analyse(
        replace(study, surrogates=main_surrogates(nulls))
    )
    if model:
        add_model(outcome, study, model)
    return outcome, judge_analysis(replace(study, tables=study.tables | outcome.derived), nulls, model)


def _answer(study: Study, outcome: Outcome, judged: Judged) -> Reply:
    reading = Reading(study, {row.claim: row for row in judged.rows}, judged.subjects, outcome.speeds)
    return methods.load(study.settings.method, "answer").answer(reading)


def _sum_up(cohort: Cohort, outcome: Outcome, judged: Judged, answer: Answer) -> GroupRecord:
    return GroupRecord(
        included=list(cohort.included),
        excluded=cohort.excluded,
        words=outcome.words,
        warnings=cohort.warnings() + outcome.warnings,
        findings=judged.rows,
        speeds=outcome.speeds,
        tables=[Caption(exhibit.name, exhibit.caption) for exhibit in outcome.exhibits],
        subjects={name: record.data for name, record in cohort.measured.items()},
        answer=answer,
        biases=outcome.biases,
    )
