"""Build the template head, and from it the fields of the sources that the models of lags try."""

from pathlib import Path

from scalpwaves.cortex.cache import fsaverage_sources
from scalpwaves.pipeline.job import BaseJob
from scalpwaves.pipeline.steps.files import Output


class Job(BaseJob):
    sources: Path


def run(job: Job, output: Output) -> None:
    output.arrays(job.sources, vars(fsaverage_sources()))
