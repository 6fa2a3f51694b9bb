"""Draw what cleaning did to a recording, or its ICA components."""

from functools import partial
from pathlib import Path

from scalpwaves.archive import unpack
from scalpwaves.cleaning.figures import draw_components, draw_quality
from scalpwaves.cleaning.quality import Quality
from scalpwaves.job import BaseJob
from scalpwaves.methods.common.picture import Picture
from scalpwaves.plotting import draw_notice
from scalpwaves.steps.drawing import save_picture
from scalpwaves.steps.files import Output

DPI = 125  # these are for the screen, and a large study has thousands


class Job(BaseJob):
    quality: Path
    figure: Path
    kind: str


def run(job: Job, output: Output) -> None:
    quality: Quality | None = unpack(job.quality)
    draw = partial(draw_notice, "Not drawn: this run could not be cleaned. The report says why.")
    if quality and job.kind == "quality":
        draw = partial(draw_quality, quality)
    elif quality and quality.components:
        draw = partial(draw_components, quality.components)
    elif quality:
        draw = partial(draw_notice, "Not drawn: this run has too few good channels for ICA.")
    save_picture(output, Picture(job.figure.stem, "", draw), job.figure, dpi=DPI)
