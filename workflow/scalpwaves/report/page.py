"""Fills the report's template. Everything is embedded, so the one file works offline."""

import base64
import io
import math
from collections import defaultdict
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from scalpwaves.config import Config
from scalpwaves.errors import listing
from scalpwaves.methods.common.records import Caption, GroupRecord
from scalpwaves.report.tables import list_warnings
from scalpwaves.report.wording import write_methods
from scalpwaves.tsv import read_table

MOST_QUALITY_FIGURES = 150
MOST_OPEN_ROWS = 24  # a longer table starts folded
VERDICTS = {
    "found": "significant, and beyond its surrogates",
    "also_in_surrogates": "significant, but not shown to exceed them",
    "not_found": "not significant, or reversed",
    "not_testable": "the data cannot say",
}


@dataclass(frozen=True)
class Page:
    config: Config
    dataset: str
    source: str | None  # where public data come from
    simulated: bool
    groups: dict[str, GroupRecord]
    figures: dict[str, list[Caption]]  # by analysis
    quality: list[str]  # the figures of the cleaned runs
    versions: dict[str, str]
    settings: str


def render(page: Page, out: Path) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": format_number,
        "p": format_p,
        "listing": listing,
        "embed": lambda name: _embed(name, (out / name).read_bytes()),
    }
    environment.tests["finite"] = math.isfinite
    runs = {
        run.file: (stem, run)
        for group in page.groups.values()
        for subject in group.subjects.values()
        for stem, run in subject.recordings.items()
    }
    quality = defaultdict(list)
    for figure in page.quality:
        quality[Path(figure).name.rpartition("_")[0] + "_eeg.fif"].append(figure)
    return environment.get_template("report.html.jinja").render(
        **vars(page),
        table=lambda name: read_table(out / name),
        verdicts=VERDICTS,
        data_warnings=list_warnings(page.groups),
        has_speeds=any(group.speeds for group in page.groups.values()),
        runs=sorted(runs.values(), key=lambda run: run[0]),
        run_figures=quality,
        most_figures=MOST_QUALITY_FIGURES,
        most_open_rows=MOST_OPEN_ROWS,
        methods={
            name: write_methods(page.config, name, page.source, group, page.versions, page.simulated)
            for name, group in page.groups.items()
            if group.included
        },
    )


def format_number(value: Any) -> str:
    if (
        value is None
        or isinstance(value, jinja2.Undefined)
        or (isinstance(value, float) and math.isnan(value))
    ):
        return "–"
    if not isinstance(value, Real) or isinstance(value, bool):
        return str(value)
    size = abs(float(value))
    return (
        f"{value:.0f}"
        if size >= 1000 or value == int(size)
        else f"{value:.1f}"
        if size >= 10
        else f"{value:.2f}"
        if size >= 0.1
        else f"{value:.2g}"
    ).replace("-", "−")


def format_p(value: Any) -> str:
    return (
        "–"
        if not isinstance(value, Real) or math.isnan(value)
        else "<0.001"
        if value < 0.001
        else f"{value:.3f}"
    )


def _embed(name: str, content: bytes) -> str:
    kind = name.rpartition(".")[2]
    if kind == "png":  # a palette makes the page a third of the size; the files keep their full colour
        buffer = io.BytesIO()
        Image.open(io.BytesIO(content)).convert("RGB").quantize(
            256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        ).save(buffer, "png")
        content = buffer.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
