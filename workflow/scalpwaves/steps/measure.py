"""Run one analysis on one subject."""

from pathlib import Path

import pandas as pd

from scalpwaves.cleaning.epochs import Epochs
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import UnusableDataError, listing
from scalpwaves.methods.common.assembly import Assembly
from scalpwaves.methods.common.records import MeasureRecord, sum_up
from scalpwaves.methods.common.remeasure import MAIN, Version, measure_subject, stack
from scalpwaves.methods.common.settings import OwnAnalysis
from scalpwaves.methods.common.subject import LEFT_OUT
from scalpwaves.steps.files import Output
from scalpwaves.steps.subject_job import SubjectJob, TableWriter


class Job(SubjectJob):
    epochs: Path
    settings: OwnAnalysis
    seed: int
    table: Path


def run(job: Job, output: Output) -> None:
    epochs = Epochs.read(job.epochs)
    try:
        record = _measure(job, epochs, output)
    except UnusableDataError as reason:
        record = MeasureRecord(subject=job.subject, data=sum_up(epochs, []), excluded=str(reason))
        output.table(
            job.table, pd.DataFrame(columns=["note"]), {"note": f"The subject is excluded: {reason}."}
        )
    output.record(job.record, record)


def _measure(job: Job, epochs: Epochs, output: Output) -> MeasureRecord:
    if epochs.excluded:
        raise UnusableDataError(epochs.excluded)
    method = job.settings.method
    assembly = Assembly(job.out, epochs, job.settings)
    subject = assembly.subject(assembly.given, derive_seed(job.seed, job.subject, job.analysis))
    subject = subject.pick(assembly.given)
    measured = measure_subject(subject, job.settings)
    left_out = stack((Version(MAIN, LEFT_OUT, part), tables) for part, tables in enumerate(measured.left_out))
    notes = list(measured.notes)
    if subject.rest:
        notes.append(f"The alpha frequency comes from the task {listing(epochs.rest_tasks)}.")
    writer = TableWriter(job, output, method, job.settings, epochs.cells)
    writer.write_all(measured.details, method)
    arrays = job.file("arrays", f"{method}.npz")
    output.arrays(arrays, measured.arrays)
    return MeasureRecord(
        subject=job.subject,
        data=sum_up(epochs, notes + epochs.notes),
        summary=writer.write_all(measured.summary, method),
        left_out=writer.write_all(left_out, LEFT_OUT),
        arrays=job.name_of(arrays),
        carried=measured.carried,
    )
