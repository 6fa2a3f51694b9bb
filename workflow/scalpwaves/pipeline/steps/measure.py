"""Run one analysis on one subject."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from scalpwaves.api.subject import measure_data
from scalpwaves.cleaning.epochs import TrialSelection
from scalpwaves.data.versions import JACKKNIFE
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import UnusableDataError, listing
from scalpwaves.pipeline.analysis import MethodAnalysis
from scalpwaves.pipeline.steps.files import Output
from scalpwaves.pipeline.steps.load_subject import add_sources, load_drift, load_subject, read_cap
from scalpwaves.pipeline.steps.subject_job import SubjectJob
from scalpwaves.results.records import MeasureRecord, count_retained
from scalpwaves.results.subject_result import SubjectResult


class Job(SubjectJob):
    epochs: Path
    head: list[Path]
    settings: MethodAnalysis
    seed: int
    table: Path


def run(job: Job, output: Output) -> None:
    selection = TrialSelection.read(job.epochs)
    try:
        record = _write(job, output, _measure(job, selection))
    except UnusableDataError as reason:
        record = MeasureRecord(subject=job.subject, data=count_retained(selection, []), excluded=str(reason))
        output.table(
            job.table, pd.DataFrame(columns=["note"]), {"note": f"The subject is excluded: {reason}."}
        )
    output.record(job.record, record)


def _measure(job: Job, selection: TrialSelection) -> SubjectResult:
    if selection.excluded:
        raise UnusableDataError(selection.excluded)
    cap = read_cap(job.out, selection, job.settings)
    seed = derive_seed(job.seed, job.subject, job.analysis)
    subject = load_subject(job.out, selection, job.settings, cap=cap, channels=cap.measured, seed=seed)
    subject = add_sources(subject.pick(cap.measured), job.head)
    subject = replace(subject, drift=load_drift(job.out, selection, job.settings, subject.blocks[0]))
    notes = list(selection.notes)
    if subject.rest:
        notes.insert(0, f"The alpha frequency comes from the task {listing(selection.rest_tasks)}.")
    return measure_data(subject, job.settings, count_retained(selection, notes))


def _write(job: Job, output: Output, result: SubjectResult) -> MeasureRecord:
    method = job.settings.method
    if (main := job.settings.products().subject_table) not in result.tables | result.details:
        raise ValueError(f"The method's subject_table is '{main}', but its measure gives no such table.")
    arrays = job.file("arrays", f"{method}.npz")
    output.arrays(arrays, result.arrays)
    job.write_tables(output, result.details, job.settings, suffix=method)
    return MeasureRecord(
        subject=job.subject,
        data=result.retention,
        summary=job.write_tables(output, result.tables, job.settings, suffix=method),
        jackknife=job.write_tables(output, result.jackknife, job.settings, suffix=JACKKNIFE),
        arrays=job.name_of(arrays),
        fitted=result.fitted,
    )
