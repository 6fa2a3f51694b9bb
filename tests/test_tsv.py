"""The text of our tables, against pandas' writer."""

import json

import numpy as np
import pandas as pd
import pytest

from scalpwaves.tsv import format_table, read_table

LABELS = ["plain", "01", "", "a\ttab", 'a "quote"', "two\nlines", "nan", "µV", "-1.5", None]


def describe(table):
    return dict.fromkeys(table, "A column.")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [0, 1, 60])
def test_the_text_is_that_of_pandas(seed, count):
    rng = np.random.default_rng(seed)

    def draw(levels):
        return [levels[index] for index in rng.integers(len(levels), size=count)]

    table = pd.DataFrame(
        {
            "number": rng.standard_normal(count) * 10.0 ** rng.integers(-12, 12, count),
            "odd": np.array(draw([np.nan, np.inf, -np.inf, 0, 3]), np.float32),
            "integer": rng.integers(-(2**40), 2**40, count),
            "gappy": pd.array(draw([1, 2, None]), "Int64"),
            "boolean": rng.random(count) < 0.5,
            "mixed": pd.Series(draw([True, 1, "one", None]), dtype=object),
            'a\t"label"': pd.array(draw(LABELS), "str"),
            "category": pd.Categorical(draw(LABELS)),
        }
    )
    for part in (table, table[["category"]]):
        expected = part.to_csv(sep="\t", index=False, na_rep="n/a", float_format="%.8g", lineterminator="\n")
        assert format_table(part, describe(part))[0] == expected


def test_labels_come_back_and_none_is_a_formula(tmp_path):
    table = pd.DataFrame({"=label": [*LABELS, "=1+1", "'=1", "@a\tb", "-x", "a\rb"]})
    text, sidecar = format_table(table, describe(table))
    assert not any(line.lstrip('"').startswith(("=", "@", "-x")) for line in text.split("\n"))
    (tmp_path / "table.tsv").write_bytes(text.encode())
    (tmp_path / "table.json").write_text(json.dumps(sidecar))
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.tsv"), table)
