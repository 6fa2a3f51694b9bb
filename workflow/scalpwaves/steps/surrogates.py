"""Run one analysis on one subject's surrogates, and under other references."""

from pathlib import Path

from scalpwaves.cleaning.epochs import Epochs
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import UnusableDataError
from scalpwaves.methods.common.assembly import Assembly
from scalpwaves.methods.common.records import MeasureRecord, SurrogatesRecord
from scalpwaves.methods.common.remeasure import remeasure, stack
from scalpwaves.methods.common.settings import OwnAnalysis
from scalpwaves.methods.common.subject import Carried
from scalpwaves.steps.files import Output
from scalpwaves.steps.subject_job import SubjectJob, TableWriter


class Job(SubjectJob):
    epochs: Path
    measured: list[Path]  # none, unless the method carries something over from the data
    settings: OwnAnalysis
    seed: int


def run(job: Job, output: Output) -> None:
    epochs = Epochs.read(job.epochs)
    measured = next(map(MeasureRecord.read, job.measured), None)
    settings = job.settings
    wanted = settings.surrogates.references or (settings.surrogates.count and settings.surrogate_kinds)
    record = SurrogatesRecord()
    if wanted and not epochs.excluded and not (measured and measured.excluded):
        try:
            record.tables = _remeasure(job, epochs, measured.carried if measured else {}, output)
        except UnusableDataError as reason:
            record.excluded = str(reason)
    output.record(job.record, record)


def _remeasure(job: Job, epochs: Epochs, carried: Carried, output: Output) -> dict[str, str]:
    seed = derive_seed(job.seed, job.subject, job.analysis)
    tables = stack(remeasure(Assembly(job.out, epochs, job.settings), carried, seed))
    writer = TableWriter(job, output, job.settings.method, job.settings, epochs.cells)
    return writer.write_all(tables, "surrogates")
