"""A stored table as the page shows it: worded headings, even digits, and each SD beside its mean."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from scalpwaves.report.headings import WORDS, heading
from scalpwaves.report.numbers import MISSING, format_number, format_p, shared_decimals

LEVELS = {  # of our own columns
    "period": {
        "pre": "before the stimulus",
        "post": "after the stimulus",
        "on": "stimulus on",
        "off": "stimulus off",
        "whole": "whole recording",
    }
}
MEASURES = ("speed_m_per_s", "slowness_s_per_m", *(name for name in WORDS if name.startswith("z_")))


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    numeric: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    has_sds: bool = False

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


def word_table(table: pd.DataFrame) -> Table:
    spreads = {f"sd_{name}" for name in table} & set(table)
    return Table([_word_column(table, name) for name in table if name not in spreads], bool(spreads))


def _word_column(table: pd.DataFrame, name: str) -> Column:
    values = table[name]
    if name == "p" or name.startswith("p_"):
        return Column(heading(name), list(map(format_p, values)), numeric=True)
    if not is_numeric_dtype(values) or is_bool_dtype(values):
        levels = LEVELS.get(name, {})
        return Column(heading(name), [levels.get(own, format_number(own)) for own in values.tolist()])
    decimals = shared_decimals([*values, *table.get(f"sd_{name}", [])])
    cells = [format_number(value, decimals) for value in values]
    if f"sd_{name}" in table:
        spreads = (format_number(value, decimals) for value in table[f"sd_{name}"])
        cells = [own if sd == MISSING else f"{own} ({sd})" for own, sd in zip(cells, spreads, strict=True)]
    return Column(heading(name), cells, numeric=True)


def word_tests(tests: pd.DataFrame) -> Table:
    """Show statistics.tsv, whose rows differ in their statistic and unit."""
    rows = [
        {str(key): None if pd.isna(value) else value for key, value in row.items()}
        for row in tests.to_dict("records")
    ]
    columns = [
        Column("Test", [_word_measures(row["test"]) for row in rows]),
        Column("Effect", [_word_measures(row["effect"]) for row in rows]),
        Column("Statistic", list(map(_statistic, rows)), numeric=True),
        Column("p", [format_p(row["p"]) for row in rows], numeric=True),
        Column("Corrected p", [format_p(row["p_corrected"]) for row in rows], numeric=True),
        Column("Correction", [format_number(row["correction"]) for row in rows]),
        Column("Estimate [CI]", list(map(_estimate, rows)), numeric=True),
        Column("Effect size", [_named(row["effect_size_name"], row["effect_size"]) for row in rows]),
        Column("Subjects", [format_number(row["n"]) for row in rows], numeric=True),
        Column("Left out", [format_number(row["left_out"]) for row in rows]),
        Column("Note", [format_number(row["note"]) for row in rows]),
    ]
    return Table([column for column in columns if set(column.cells) != {MISSING}])


def _word_measures(text: Any) -> str:
    """A few tests are named after a column."""
    return " ".join(heading(word) if word in MEASURES else word for word in format_number(text).split(" "))


def _statistic(row: dict[str, Any]) -> str:
    df = [format_number(row[name]) for name in ("df", "df_error") if row[name] is not None]
    name = f"{row['statistic_name']}({', '.join(df)})" if df else row["statistic_name"]
    return _named(name, row["statistic"])


def _named(name: str | None, value: float | None) -> str:
    return MISSING if value is None else f"{name} = {format_number(value)}"


def _estimate(row: dict[str, Any]) -> str:
    if row["estimate"] is None:
        return MISSING
    ends = [row[name] for name in ("ci_low", "ci_high") if row[name] is not None]
    decimals = shared_decimals([row["estimate"], *ends])
    interval = f" [{', '.join(format_number(end, decimals) for end in ends)}]" if ends else ""
    unit = {"uV": "µV", "partial eta squared": "η²p"}.get(row["unit"], row["unit"] or "")
    return f"{format_number(row['estimate'], decimals)}{interval} {unit}".strip()
