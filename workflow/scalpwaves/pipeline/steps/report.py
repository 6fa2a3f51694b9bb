"""Gather the findings, and write the report, the paper's texts and the provenance."""

from pathlib import Path

from scalpwaves.pipeline.config import Config
from scalpwaves.pipeline.job import BaseJob
from scalpwaves.pipeline.steps.files import Output
from scalpwaves.pipeline.steps.folder import SUPPLEMENT_JOB, withdraw_job
from scalpwaves.report.page import format_settings, render_page
from scalpwaves.report.paper.texts import PAPER_FOLDER, write_texts
from scalpwaves.report.preparation import (
    SOURCES,
    describe_cleaning,
    describe_other_cleanings,
    describe_reading,
)
from scalpwaves.report.provenance import LIBRARIES, make_provenance
from scalpwaves.report.skew import UNDONE_CONFIG
from scalpwaves.report.tables import list_findings, list_speeds
from scalpwaves.results.columns import FINDINGS, SPEEDS
from scalpwaves.results.records import GroupRecord

WORKFLOW_LIBRARIES = "snakemake mne mne-bids mne-icalabel python-picard"


class Job(BaseJob):
    outcomes: list[Path]
    quality: list[Path]
    config: Config
    dataset: str
    source: str | None
    file_warnings: dict[str, list[str]] = {}  # the check's, with the files that each is about
    page: Path
    findings: Path
    speeds: Path
    provenance: Path


def run(job: Job, output: Output) -> None:
    groups = dict(zip(job.config.analyses, map(GroupRecord.read, job.outcomes), strict=True))
    provenance = make_provenance(
        groups,
        dataset=job.dataset,
        libraries=f"{WORKFLOW_LIBRARIES} {LIBRARIES}",
        file_warnings=job.file_warnings,
        preparation={name: _describe_preparation(job, name, group) for name, group in groups.items()},
    )
    values = job.config.model_dump(mode="json", exclude={"output_dir"})
    settings = format_settings(values)
    page = render_page(
        job.out, groups, provenance, settings=settings, quality_figures=list(map(job.name_of, job.quality))
    )
    output.table(job.findings, list_findings(groups), FINDINGS)
    output.table(job.speeds, list_speeds(groups), SPEEDS)
    output.text(job.out / "settings.yaml", settings)
    if (delay_ms := provenance.channel_delay_to_try_ms) is not None:
        recordings = values["recordings"] | {"channel_delay_ms": delay_ms}
        output.text(job.out / UNDONE_CONFIG, format_settings(values | {"recordings": recordings}))
    output.text(job.page, page)
    folders = {name: outcome.parent for name, outcome in zip(groups, job.outcomes, strict=True)}
    for file, text in write_texts(groups, folders, provenance).items():
        output.text(job.out / PAPER_FOLDER / file, text)
    output.record(job.provenance, provenance)
    withdraw_job(job.out, SUPPLEMENT_JOB)  # one of earlier results must not be sent with these


def _describe_preparation(job: Job, name: str, group: GroupRecord) -> str:
    analysis = job.config.analyses[name]
    sentences = [
        SOURCES.get(job.source or "", ""),
        *describe_reading(job.config.recordings, analysis, group.included),
        *describe_cleaning(analysis.cleaning, analysis, group.retentions),
        describe_other_cleanings(
            analysis.cleaning, analysis.list_other_cleanings() if group.robustness else []
        ),
    ]
    return " ".join(filter(None, sentences))
