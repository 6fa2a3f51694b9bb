"""How tables, claims and outliers are shown."""

import numpy as np
import pandas as pd
import pytest

from scalpwaves.inference.finding import Finding
from scalpwaves.inference.papers import computed_from
from scalpwaves.report import quality
from scalpwaves.report.claims import compare
from scalpwaves.report.headings import heading
from scalpwaves.report.html_tables import word_table
from scalpwaves.report.numbers import format_number


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("speed_m_per_s", "Scalp speed (m/s)"),
        ("slowness_s_per_m", "Slowness (s/m)"),
        ("n60_ms", "N60 (ms)"),
        ("surrogate_contrast_db", "Forward minus backward in surrogates (dB)"),
        ("a_new_measure_uv", "A new measure (µV)"),
    ],
)
def test_headings(column, words):
    assert heading(column) == words


def test_a_table_has_even_digits_and_its_sds_beside_the_means():
    table = {"cell": ["a_b", "pre"], "n": [12, 1], "lag_ms": [110.52, -0.01], "sd_lag_ms": [3.6, np.nan]}
    shown = word_table(pd.DataFrame(table | {"p": [0.00001, 0.25], "in_cluster": [True, False]}))
    assert {column.heading: column.cells for column in shown.columns} == {
        "Cell": ["a_b", "pre"],
        "Subjects": ["12", "1"],
        "Lag (ms)": ["111 (4)", "0"],
        "p": ["<0.001", "0.250"],
        "In a cluster with p < 0.05": ["yes", "no"],
    }


def test_a_number_keeps_its_sign_and_three_digits():
    rng = np.random.default_rng(0)
    for value in rng.choice([-1, 1], 200) * 10 ** rng.uniform(-3, 5, 200):
        assert float(format_number(value).replace("−", "-")) == pytest.approx(value, rel=0.005)


def test_the_papers_result_stands_beside_ours_only_in_our_unit():
    ours = {"claim": "c", "statement": "", "verdict": "found", "unit": "ms", "estimate": -1.1217}
    ours |= {"ci_low": -2.506, "ci_high": 0.2625, "surrogate_estimate": 0.4369}
    other = compare(Finding(**ours, published="t(33) = 2.27"))
    assert (other.ours, other.interval, other.null) == ("−1.1", "95% CI −2.5 to 0.3", "0.4")
    assert (other.paper, other.paper_otherwise) == ("", "t(33) = 2.27")
    same = compare(Finding(**ours, published="-11 ms", published_value=(-11,)))
    assert (same.paper, same.paper_otherwise) == ("−11", "")
    text = computed_from("73 ms before and 62 ms after", "-11 ms")
    assert compare(Finding(**ours, published=text, published_value=(-11,))).paper_source == text
    assert not same.paper_source


def test_an_interval_shows_on_which_side_of_zero_it_ends():
    row = Finding(claim="c", statement="", verdict="not_found", estimate=-0.6, ci_low=-1.17, ci_high=-0.034)
    assert compare(row).interval == "95% CI −1.17 to −0.03"


@pytest.mark.parametrize(
    ("unit", "values", "shown"),
    [
        ("r", (0.217, -0.48, 0.744), ("0.22", "95% CI −0.48 to 0.74")),
        ("partial eta squared", (0.00008, 0, 1e-7), ("0.00", "90% CI 0.00 to 0.00")),
    ],
)
def test_r_and_eta_squared_have_their_usual_digits(unit, values, shown):
    numbers = dict(zip(("estimate", "ci_low", "ci_high"), values, strict=True))
    card = compare(Finding(claim="c", statement="", verdict="not_found", unit=unit, **numbers))
    assert (card.ours, card.interval) == shown


@pytest.mark.parametrize(
    ("unit", "size", "shown"),
    [("dB", 4, "4.0 dB"), ("points", 40, "40.0 percentage points"), ("points", 401, ""), ("r", 0.8, "0.80")],
)
def test_what_could_have_been_found_has_its_unit_and_can_occur(unit, size, shown):
    numbers = {"estimate": 0, "ci_low": -1, "ci_high": 1, "detectable": size}
    row = Finding(claim="c", statement="", verdict="not_found", unit=unit, **numbers)
    assert compare(row).detectable == shown


def test_a_small_sd_does_not_read_as_zero():
    table = pd.DataFrame({"speed_m_per_s": [1.91, 6.57, 11.18], "sd_speed_m_per_s": [0.04, 0.2, 0.3]})
    assert word_table(table).columns[0].cells == ["1.91 (0.04)", "6.57 (0.20)", "11.18 (0.30)"]


def test_the_surrogates_mean_stands_beside_ours_with_the_same_digits():
    table = {"wave_percent": [98.14], "sd_wave_percent": [0.5], "n": [3], "surrogate_wave_percent": [98.0]}
    shown = [(column.heading, *column.cells) for column in word_table(pd.DataFrame(table)).columns]
    assert shown[:2] == [("Time in waves (%)", "98.1 (0.5)"), ("Time in waves in surrogates (%)", "98.0")]


@pytest.mark.parametrize(
    ("values", "marked"),
    [
        ([1, 1, 1, 1, 2], []),  # no spread, but a small gap
        ([1, 1, 1, np.nan, 9], [4]),
        ([0, 4, 8, 12, 16], []),
        ([20, 20, 21, 0], []),  # far better
        ([1, 30], []),
    ],
)
def test_outliers(values, marked):
    assert np.flatnonzero(quality.find_outliers(np.array(values, float), 3)).tolist() == marked
