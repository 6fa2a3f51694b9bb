"""Writing a job's files so that none is ever seen half-written, and reading tables back."""

import json
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.animation import Animation
from matplotlib.figure import Figure
from pydantic_core import to_jsonable_python

from scalpwaves.job import FORMAT_VERSION, WORK_FOLDER, Job

UNITS = {
    "_m_per_s": "m/s",
    "_s_per_m": "s/m",
    "_per_s": "1/s",
    "_ms": "ms",
    "_s": "s",
    "_uv": "uV",
    "_uv2": "uV^2",
    "_hz": "Hz",
    "_db": "dB",
    "_deg": "degrees",
    "_percent": "%",
    "_m": "m",
    "_mm": "mm",
}
# A spreadsheet would run such a cell as a formula; the apostrophe keeps it text.
FORMULA = r"^(?='*(?:[=@]|[+-](?![\d.]+$)))"


class Output:
    """Files go to a staging folder, and into place only when the job has succeeded."""

    def __init__(self, job: Job) -> None:
        self.job = job
        staging = job.out / WORK_FOLDER / "staging"
        staging.mkdir(parents=True, exist_ok=True)
        self.staging = Path(tempfile.mkdtemp(dir=staging))
        self.simulated = bool(job.arguments.get("simulated"))
        self.folder = job.link.record.parent.relative_to(job.out).as_posix()

    def path(self, name: str) -> Path:
        """Return where to write the file that will be `name` in the results folder."""
        path = self.staging / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def text(self, name: str, content: str) -> None:
        self.path(name).write_text(content, encoding="utf-8", newline="\n")

    def json(self, name: str, content: Any) -> None:
        plain = to_jsonable_python(
            content, fallback=lambda value: value.tolist(), inf_nan_mode="null", serialize_as_any=True
        )
        self.text(name, json.dumps(plain, indent=1, ensure_ascii=False) + "\n")

    def table(self, name: str, table: pd.DataFrame, descriptions: Mapping[str, str]) -> None:
        """Write a TSV, and a sidecar that describes each column."""
        table = table.infer_objects()
        sidecar = {column: _describe(column, table[column], descriptions) for column in table}
        texts = {
            column: _escape(table[column]) for column, own in sidecar.items() if own["Format"] == "string"
        }
        headers = [re.sub(FORMULA, "'", column) for column in table]
        table.assign(**texts).to_csv(
            self.path(name),
            sep="\t",
            index=False,
            header=headers,
            na_rep="n/a",
            float_format="%.8g",
            lineterminator="\n",
        )
        self.json(
            name.removesuffix(".tsv") + ".json",
            sidecar
            | (
                {"Simulated": {"Description": "These values come from simulated data."}}
                if self.simulated
                else {}
            ),
        )

    def arrays(self, name: str, arrays: Mapping[str, Any]) -> None:
        np.savez(self.path(name), **arrays)

    def figure(
        self,
        stem: str,
        figure: Figure,
        formats: tuple[str, ...] = ("png", "svg"),
        animation: Animation | None = None,
    ) -> None:
        if self.simulated:
            engine = figure.get_layout_engine()
            if isinstance(engine, matplotlib.layout_engine.ConstrainedLayoutEngine):
                strip = 0.14 / figure.get_figheight()
                engine.set(rect=(0, strip, 1, 1 - strip))
            figure.text(
                0.995,
                0.005,
                "Simulated data",
                ha="right",
                va="bottom",
                fontsize=8,
                style="italic",
                color="#555555",
            )
        for extension in formats:
            figure.savefig(
                self.path(f"{stem}.{extension}"), metadata={"Date": None} if extension == "svg" else None
            )
            figure.set_layout_engine("none")  # laid out once, which is most of the cost
        if animation:
            animation.save(self.path(f"{stem}.gif"), "pillow", dpi=90)

    def commit(self, content: Mapping[str, Any]) -> None:
        """Replace the job's earlier files. Until the record is back, Snakemake counts the job as not done."""
        job = self.job
        names = sorted(
            path.relative_to(self.staging).as_posix() for path in self.staging.rglob("*") if path.is_file()
        )
        record = job.link.record.relative_to(job.out).as_posix()
        self.json(
            record,
            {
                "format_version": FORMAT_VERSION,
                "fingerprint": job.link.fingerprint,
                **content,
                "files": names,
            },
        )
        job.link.record.unlink(missing_ok=True)
        for old in [path for pattern in job.owns for path in job.out.glob(pattern)]:
            shutil.rmtree(old) if old.is_dir() else old.unlink()
        for name in (*names, record):
            (job.out / name).parent.mkdir(parents=True, exist_ok=True)
            (self.staging / name).replace(job.out / name)

    def discard(self) -> None:
        shutil.rmtree(self.staging, ignore_errors=True)


def read_table(path: Path) -> pd.DataFrame:
    """Read one of our tables with the types it was written with, so that a label such as 01 stays text."""
    sidecar = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    formats = {column: own["Format"] for column, own in sidecar.items() if "Format" in own}
    types = {
        column: {"string": str, "number": float}[kind]
        for column, kind in formats.items()
        if kind in ("string", "number")
    }
    table = pd.read_csv(
        path, sep="\t", header=0, names=list(formats), dtype=types, keep_default_na=False, na_values=["n/a"]
    )
    for column in (column for column, kind in types.items() if kind is str):
        if any(isinstance(level, str) and level.startswith("'") for level in table[column].unique()):
            table[column] = table[column].str.replace("^'" + FORMULA[1:], "", regex=True)
    return table


def _escape(values: pd.Series) -> pd.Series:
    changes = {
        level: "'" + level for level in values.unique() if isinstance(level, str) and re.match(FORMULA, level)
    }
    return values.replace(changes) if changes else values


def _describe(column: str, values: pd.Series, descriptions: Mapping[str, str]) -> dict[str, str]:
    kind = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}.get(values.dtype.kind, "string")
    description = (
        descriptions.get(column)
        or f"The SD over subjects of {column[3:]}: {descriptions[column.removeprefix('sd_')]}"
    )
    unit = next((unit for ending, unit in UNITS.items() if column.endswith(ending)), None)
    return {"Description": description, "Format": kind} | (
        {"Units": unit} if unit and kind != "string" else {}
    )
