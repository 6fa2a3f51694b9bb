"""Our tables as text: a TSV, and a sidecar that describes each column."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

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


def format_table(
    table: pd.DataFrame, descriptions: Mapping[str, str]
) -> tuple[str, dict[str, dict[str, str]]]:
    """Return the text and the sidecar."""
    table = table.infer_objects()
    sidecar = {column: _describe(column, table[column], descriptions) for column in table}
    texts = {column: _escape(table[column]) for column, own in sidecar.items() if own["Format"] == "string"}
    texts |= {column: _spell(table[column]) for column, own in sidecar.items() if own["Format"] == "number"}
    headers = [re.sub(FORMULA, "'", column) for column in table]
    text = table.assign(**texts).to_csv(
        sep="\t", index=False, header=headers, na_rep="n/a", lineterminator="\n"
    )
    return text, sidecar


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


def _spell(numbers: pd.Series) -> pd.Series:
    """All in one call, since pandas makes several for each number."""
    values = numbers.to_numpy(float, na_value=np.nan).tolist()
    text = ("%.8g\n" * len(values) % tuple(values)).replace("nan", "n/a")
    return pd.Series(text.splitlines(), numbers.index, object)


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
