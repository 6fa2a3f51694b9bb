"""Tables 1A and 1B and the single-trial ANOVAs of Himmelstoss et al. 2015."""

from itertools import product

import pandas as pd

from scalpwaves.errors import listing
from scalpwaves.methods.common.p1_peaks import weakness
from scalpwaves.methods.common.study import Exhibit, Outcome, Study, describe_effects, mean_and_sd
from scalpwaves.methods.cycles.claims import leading_site, mean_z
from scalpwaves.methods.cycles.measure import SIGNALS
from scalpwaves.methods.cycles.settings import Settings
from scalpwaves.stats.ledger import ALPHA, correct_fdr

EXTREMA = {"positive": "peak", "negative": "trough"}


def analyse(study: Study[Settings]) -> Outcome:
    ledger, site, main = study.ledger(), leading_site(study), study.settings.selection_ms[0]
    rows, cells = study.rows("correlations", channel=site), study.rows("cells", channel=site)
    words = []
    for (half, polarity), part in rows.groupby(["selection_ms", "polarity"], sort=False):
        where = f"{EXTREMA[polarity]}s, ±{half:g} ms"
        for column, name in (("period_ms", "period"), ("raw_uv", "raw amplitude")):
            effects = ledger.anova(f"ANOVA of {name} at {where}", part, column, ["cycle"])
            words += (
                describe_effects(effects, f"{name} at the peaks")
                if (half, polarity) == (main, "positive")
                else []
            )
        for partner in ("latency", "period"):
            test = f"Correlation of raw amplitude with {partner} at {where}"
            correct_fdr(
                [
                    ledger.t_test(test, f"cycle {k}", mean_z(own, f"r_{partner}_raw"), "Fisher z")
                    for k, own in part.groupby("cycle")
                ]
            )
    words += describe_effects(
        ledger.anova("ANOVA of the amplitude-latency link", cells, "z_latency", study.within),
        "the amplitude-latency link",
    )
    last = study.rows("correlations", channel=site, selection_ms=main, polarity="positive", cycle=1)
    lacking, last = (
        last.loc[last["selected_percent"].isna(), "participant_id"],
        last.dropna(subset="selected_percent"),
    )
    words.insert(
        0,
        f"At the leading site {site}, {last['selected_percent'].mean():.0f}% of trials have an alpha peak "
        f"within ±{main:g} ms of the P1. In the last cycle before it, a larger raw amplitude goes with an "
        f"earlier P1 in {_count(last, 'latency_raw', -1)} of {len(last)} subjects, and with a longer period "
        f"in {_count(last, 'period_raw', 1)}.",
    )
    exhibits = [
        Exhibit(
            "table_1a",
            "Table 1A. Subjects with a significant correlation (one-sided 5%) of amplitude with P1 latency.",
            _tabulate(rows, "latency"),
        ),
        Exhibit(
            "table_1b",
            "Table 1B. Subjects with a significant correlation of amplitude with the period that follows.",
            _tabulate(rows, "period"),
        ),
        Exhibit(
            "selection",
            "Trials with a P1 inside each selection window.",
            mean_and_sd(rows, ["selection_ms"], ["selected_percent"]),
        ),
    ]
    weak = weakness(study.tables, site)
    subjects = {
        "correlations": rows,
        "cells": cells,
        "sites": study.tables["sites"],
        "channels": study.rows("channels", channel=site),
    }
    warnings = []
    if weak:
        warnings.append(f"{weak}. The trials are selected around noise.")
    if len(lacking):
        warnings.append(f"Left out for lack of a P1 at {site}: {listing(lacking, 50)}.")
    return Outcome(words, ledger, subjects, exhibits, site, warnings)


def _count(rows: pd.DataFrame, pair: str, sign: int) -> int:
    return int(((rows[f"r_{pair}"] * sign > 0) & (rows[f"p_{pair}"] < ALPHA)).sum())


def _tabulate(rows: pd.DataFrame, partner: str) -> pd.DataFrame:
    table = []
    for signal, (half, window), (name, sign) in product(
        SIGNALS, rows.groupby("selection_ms", sort=False), (("negative", -1), ("positive", 1))
    ):
        counts = {
            f"{EXTREMA[polarity]}_{k}": _count(own, f"{partner}_{signal}", sign)
            for (polarity, k), own in window.groupby(["polarity", "cycle"], sort=False)
        }
        tested = window.dropna(subset=f"r_{partner}_{signal}")["participant_id"].nunique()
        table.append({"amplitude": signal, "selection_ms": half, "sign": name, **counts, "n": tested})
    return pd.DataFrame(table)
