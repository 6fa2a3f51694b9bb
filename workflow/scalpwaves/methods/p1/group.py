"""Every test in the Results of Himmelstoss et al. 2015 that rests on the averages."""

from dataclasses import replace
from functools import partial

import pandas as pd

from scalpwaves.features.evoked_rival import report_rival
from scalpwaves.features.p1_peaks import weakness
from scalpwaves.features.reference_free import record_direction
from scalpwaves.inference.study import Outcome, Study, Table, describe_effects, join_sections, mean_and_sd
from scalpwaves.methods.p1.claims import group_sites, lags_by_cell, leading_minus_trailing, reference_free_lag
from scalpwaves.methods.p1.measure import BANDS, PERIODS, SHORTEST_SPECTRUM_S
from scalpwaves.methods.p1.params import P1
from scalpwaves.speeds import path_speeds
from scalpwaves.stats import basic
from scalpwaves.stats.test_table import TestTable
from scalpwaves.viz.surrogate_table import SurrogateTable, in_surrogates
from scalpwaves.words import all_of, name_band, span

BEHAVIOUR = {"n_trials": "clean trials", "reaction_time_ms": "reaction times", "correct_percent": "accuracy"}


def analyse(study: Study[P1]) -> Outcome:
    return join_sections(_analyse_p1(study), report_rival(study))


def _analyse_p1(study: Study[P1]) -> Outcome:
    test_table = study.start_tests()
    tables = study.tables
    leading, trailing = sites = group_sites(study)
    lag = test_table.t_test(
        "P1 latency",
        f"{trailing} minus {leading}",
        -leading_minus_trailing(study, "channels", "latency_ms"),
        "ms",
    )
    test_table.t_test(
        "P1 amplitude",
        f"{leading} minus {trailing}",
        leading_minus_trailing(study, "channels", "amplitude_uv"),
        "uV",
    )
    test_table.anova(
        "ANOVA of the latency difference", tables["sites"], value="latency_difference_ms", within=study.within
    )
    lags = lags_by_cell(study, sites)
    effects = test_table.anova(
        f"ANOVA of the lag from {leading} to {trailing}", lags, value="lag_ms", within=study.within
    )
    power = _test_power(study, test_table, sites)
    periods = tables["periods"][tables["periods"]["channel"].isin(sites)]
    periods = periods.assign(site=periods["channel"].map({leading: "leading", trailing: "trailing"}))
    slowing = {
        period: test_table.t_test(
            "Alpha period",
            f"{period}, {leading} minus {trailing}",
            leading_minus_trailing(study, "periods", "period_ms", period=period),
            "ms",
        )
        for period in PERIODS
    }
    test_table.anova("ANOVA of the alpha period", periods, value="period_ms", within=["site", "period"])
    test_table.t_test(
        "Individual alpha frequency",
        f"{leading} minus {trailing}",
        leading_minus_trailing(study, "channels", "iaf_hz"),
        "Hz",
    )
    free_lag = partial(reference_free_lag, sites=sites)
    record_direction(study, test_table, f"{trailing} minus {leading}", free_lag, "ms")
    differences = _tabulate_differences(study, sites, lags)
    paragraphs = [
        _describe_sites(study, sites, lag, differences.rows),
        *describe_effects(effects, "that lag"),
        _describe_power(study.params, leading, power),
        _describe_alpha(study, sites, slowing["peristimulus"]),
    ]
    if tables["channels"]["latency_ms"].isna().all():
        paragraphs = [
            (
                "No P1 was found at any electrode, so there is no leading or trailing site. The figures "
                "show two arbitrary electrodes."
            )
        ]
    electrodes = _tabulate_electrodes(study)
    caption = "The P1 at each electrode, and how often it led or trailed (Figure 1C)."
    return Outcome(
        paragraphs=paragraphs,
        test_table=test_table,
        subjects=tables | {"periods": periods, "lags": lags},
        tables=[
            Table(name="electrodes", caption=caption, rows=electrodes),
            differences,
            _tabulate_behaviour(tables["behaviour"]),
        ],
        figure_data={
            "leading": leading,
            "trailing": trailing,
            "electrodes": electrodes,
            "periods": periods,
            "differences": differences.rows,
        },
        warnings=_warnings(study, sites),
        speeds=path_speeds(study.arrays, leading, trailing, name_band(study.params.alpha_hz)),
    )


def _describe_sites(
    study: Study[P1], sites: tuple[str, str], lag: basic.Result, differences: pd.DataFrame
) -> str:
    latencies = (study.values("channels", "latency_ms", channel=site).mean() for site in sites)
    first, last = (
        "where no subject has a P1" if pd.isna(ms) else f"with its P1 at {ms:.1f} ms" for ms in latencies
    )
    text = f"The leading site is {sites[0]}, {first}, and the trailing site {sites[1]}, {last}."
    mean = -leading_minus_trailing(study, "channels", "latency_ms").mean()
    if pd.isna(mean):
        return f"{text} No subject has a P1 at both, so there is no lag."
    expected = differences["surrogate_lag_ms"].mean() if "surrogate_lag_ms" in differences else float("nan")
    text += f" The lag is {mean:.1f} ms{in_surrogates(expected, '{:.1f} ms')}; against zero, {lag}."
    if not (study.params.leading and study.params.trailing):
        text += " Sites that are chosen for being early and late have a lag in noise too."
    return text


def _describe_power(params: P1, site: str, results: dict[str, basic.Result]) -> str:
    published, before = (
        f"not measured, since {lacking}" if lacking else results[column]
        for column, lacking in (("power_uv", params.no_power), ("power_before_uv", params.no_power_before))
    )
    return (
        f"Power against P1 latency at {site}, in the paper's window: {published}. In the window before the "
        f"stimulus: {before}."
    )


def _describe_alpha(study: Study[P1], sites: tuple[str, str], slowing: basic.Result) -> str:
    iaf = study.tables["person"]["iaf_hz"].dropna()
    if iaf.empty:
        return (
            "No subject has an individual alpha frequency, so there are no alpha periods. It needs an alpha "
            f"peak in a rest recording, or in at least {1000 * SHORTEST_SPECTRUM_S:g} ms before the stimulus."
        )
    lacking = study.params.no_periods
    period = f"not measured, since {lacking}" if lacking else slowing
    return (
        f"Peristimulus alpha period, {sites[0]} against {sites[1]}: {period}. The individual alpha frequency "
        f"is {iaf.mean():.1f} Hz on average ({iaf.min():.1f} to {iaf.max():.1f}), in the {len(iaf)} of "
        f"{len(study.tables['person'])} subjects who have one."
    )


def _tabulate_differences(study: Study[P1], sites: tuple[str, str], lags: pd.DataFrame) -> Table:
    surrogates = SurrogateTable(study, "sites", kind="standing")
    table = mean_and_sd(study.tables["sites"], ["cell"], ["latency_difference_ms"])
    table = table.merge(mean_and_sd(lags, ["cell"], ["lag_ms"]).drop(columns="n"), on="cell")
    table = surrogates.add_means(table, ["cell"], ["latency_difference_ms"])
    if not surrogates.rows.empty:
        table["surrogate_lag_ms"] = table["cell"].map(_lags_in_surrogates(study))
    caption = (
        f"The lag is the P1's latency at {sites[1]} minus that at {sites[0]}, which the claims test. Latest "
        "minus earliest, the paper's measure, tends to be larger: it takes the two extreme electrodes of "
        f"each average, wherever they lie, so any scatter makes it positive. {surrogates.hint}"
    )
    return Table(name="latency_differences", caption=caption, rows=table)


def _lags_in_surrogates(study: Study[P1]) -> pd.Series:
    """Return the mean by cell. As for the claim, each draw chooses its own sites."""
    lags = []
    for draw in study.surrogates["sites"]["draw"].unique():
        tables = {name: rows[rows["draw"] == draw] for name, rows in study.surrogates.items()}
        surrogate = replace(study, tables=tables)
        lags.append(lags_by_cell(surrogate, group_sites(surrogate)).groupby("cell")["lag_ms"].mean())
    return pd.concat(lags, axis=1).mean(axis=1)


def _tabulate_behaviour(rows: pd.DataFrame) -> Table:
    known = [label for column, label in BEHAVIOUR.items() if rows[column].notna().any()]
    summary = mean_and_sd(rows, ["cell"], list(BEHAVIOUR))
    return Table(name="behaviour", caption=f"{all_of(known).capitalize()}.", rows=summary)


def _test_power(study: Study[P1], test_table: TestTable, sites: tuple[str, str]) -> dict[str, basic.Result]:
    """Return the broadband results at the leading site, by power column."""
    windows = {"power_uv": study.params.power_window_ms, "power_before_uv": study.params.before_window_ms}
    results = {}
    for site in sites:
        latency = study.values("channels", "latency_ms", channel=site)
        test_table.run("Lilliefors normality", f"P1 latency at {site}", basic.normality, latency)
        for column, window in windows.items():
            for band in BANDS:
                power = study.values("power", column, channel=site, band=band)
                effect = f"{band} power at {site}, {span(window)} ms"
                results[site, band, column] = test_table.run(
                    "Correlation with P1 latency", effect, basic.correlation, power, latency
                )
                if site == sites[0]:
                    test_table.run("Lilliefors normality", effect, basic.normality, power)
    return {column: results[sites[0], "broadband", column] for column in windows}


def _tabulate_electrodes(study: Study[P1]) -> pd.DataFrame:
    table = mean_and_sd(study.tables["channels"], ["channel"], ["latency_ms", "amplitude_uv"])
    for role in ("leading", "trailing"):
        table[f"{role}_count"] = (
            study.tables["sites"][role].value_counts().reindex(table["channel"], fill_value=0).to_numpy()
        )
    return table


def _warnings(study: Study[P1], sites: tuple[str, str]) -> list[str]:
    warnings = [
        f"{reason}. Read these latencies as noise."
        for site in sites
        if (reason := weakness(study.tables, site))
    ]
    slips, filled = study.tables["sites"]["cycle_slip"], study.tables["peaks"]["filled"]
    if slips.any():
        warnings.append(
            f"In {slips.sum()} of {len(slips)} averages the latest P1 comes over half an alpha period "
            "after the earliest: a possible cycle slip."
        )
    if filled.any():
        warnings.append(
            f"{filled.sum()} of {len(filled)} P1s were missing and are filled from the subject's other cells."
        )
    return warnings
