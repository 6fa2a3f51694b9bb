"""Every test in the Results of Himmelstoss et al. 2015 that rests on the averages."""

from typing import NamedTuple

import pandas as pd

from scalpwaves.methods.common.p1_peaks import weakness
from scalpwaves.methods.common.settings import name_band, span
from scalpwaves.methods.common.speeds import path_speeds
from scalpwaves.methods.common.study import Exhibit, Outcome, Study, describe_effects, mean_and_sd
from scalpwaves.methods.p1.claims import group_sites, lags_by_cell, leading_minus_trailing
from scalpwaves.methods.p1.measure import BANDS, PERIODS
from scalpwaves.methods.p1.settings import Settings
from scalpwaves.stats import basic
from scalpwaves.stats.ledger import Ledger


class Shown(NamedTuple):
    sites: tuple[str, str]  # leading and trailing
    electrodes: pd.DataFrame
    periods: pd.DataFrame


def analyse(study: Study[Settings]) -> Outcome:
    ledger, tables = study.ledger(), study.tables
    leading, trailing = sites = group_sites(study)
    lag = ledger.t_test(
        "P1 latency",
        f"{trailing} minus {leading}",
        -leading_minus_trailing(study, "channels", "latency_ms"),
        "ms",
    )
    ledger.t_test(
        "P1 amplitude",
        f"{leading} minus {trailing}",
        leading_minus_trailing(study, "channels", "amplitude_uv"),
        "uV",
    )
    ledger.anova("ANOVA of the latency difference", tables["sites"], "latency_difference_ms", study.within)
    lags = lags_by_cell(study, sites)
    effects = ledger.anova(f"ANOVA of the lag from {leading} to {trailing}", lags, "lag_ms", study.within)
    power = _test_power(study, ledger, sites)
    periods = tables["periods"][tables["periods"]["channel"].isin(sites)]
    periods = periods.assign(site=periods["channel"].map({leading: "leading", trailing: "trailing"}))
    slowing = {
        period: ledger.t_test(
            "Alpha period",
            f"{period}, {leading} minus {trailing}",
            leading_minus_trailing(study, "periods", "period_ms", period=period),
            "ms",
        )
        for period in PERIODS
    }
    ledger.anova("ANOVA of the alpha period", periods, "period_ms", ["site", "period"])
    ledger.t_test(
        "Individual alpha frequency",
        f"{leading} minus {trailing}",
        leading_minus_trailing(study, "channels", "iaf_hz"),
        "Hz",
    )
    first, last = (study.values("channels", "latency_ms", channel=site).mean() for site in sites)
    iaf = tables["person"]["iaf_hz"]
    words = [
        (
            f"The leading site is {leading}, with its P1 at {first:.1f} ms, and the trailing site "
            f"{trailing}, at {last:.1f} ms ({lag})."
        ),
        *describe_effects(effects, "that lag"),
        f"Prestimulus power against P1 latency at {leading}: {power['power_uv']} in the paper's window, and "
        f"{power['power_before_uv']} in the window before the stimulus.",
        f"Peristimulus alpha period, {leading} against {trailing}: {slowing['peristimulus']}. The "
        f"individual alpha frequency is {iaf.mean():.1f} Hz on average ({iaf.min():.1f} to {iaf.max():.1f}).",
    ]
    if tables["channels"]["latency_ms"].isna().all():
        words = [
            (
                "No P1 was found at any electrode, so there is no leading or trailing site. The figures "
                "show two arbitrary electrodes."
            )
        ]
    electrodes = _tabulate_electrodes(study)
    exhibits = [
        Exhibit(
            "electrodes", "The P1 at each electrode, and how often it led or trailed (Figure 1C).", electrodes
        ),
        Exhibit(
            "latency_differences",
            "Trailing minus leading latency in each cell.",
            mean_and_sd(tables["sites"], ["cell"], ["latency_difference_ms"]),
        ),
        Exhibit(
            "behaviour",
            "Clean trials, reaction times and accuracy.",
            mean_and_sd(tables["behaviour"], ["cell"], ["n_trials", "reaction_time_ms", "correct_percent"]),
        ),
    ]
    return Outcome(
        words,
        ledger,
        tables | {"periods": periods, "lags": lags},
        exhibits,
        Shown(sites, electrodes, periods),
        _warnings(study, sites),
        speeds=path_speeds(study.arrays, leading, trailing, name_band(study.settings.alpha_hz)),
    )


def _test_power(study: Study[Settings], ledger: Ledger, sites: tuple[str, str]) -> dict[str, basic.Result]:
    """Return the broadband results at the leading site, by power column."""
    windows = {"power_uv": study.settings.power_window_ms, "power_before_uv": study.settings.before_window_ms}
    results = {}
    for site in sites:
        latency = study.values("channels", "latency_ms", channel=site)
        ledger.run("Lilliefors normality", f"P1 latency at {site}", basic.normality, latency)
        for column, window in windows.items():
            for band in BANDS:
                power, effect = (
                    study.values("power", column, channel=site, band=band),
                    f"{band} power at {site}, {span(window)} ms",
                )
                results[site, band, column] = ledger.run(
                    "Correlation with P1 latency", effect, basic.correlation, power, latency
                )
                if site == sites[0]:
                    ledger.run("Lilliefors normality", effect, basic.normality, power)
    return {column: results[sites[0], "broadband", column] for column in windows}


def _tabulate_electrodes(study: Study[Settings]) -> pd.DataFrame:
    table = mean_and_sd(study.tables["channels"], ["channel"], ["latency_ms", "amplitude_uv"])
    for role in ("leading", "trailing"):
        table[f"{role}_count"] = (
            study.tables["sites"][role].value_counts().reindex(table["channel"], fill_value=0).to_numpy()
        )
    return table


def _warnings(study: Study[Settings], sites: tuple[str, str]) -> list[str]:
    warnings = [
        f"{reason}. Read these latencies as noise."
        for site in sites
        if (reason := weakness(study.tables, site))
    ]
    slips, filled = study.tables["sites"]["cycle_slip"], study.tables["peaks"]["filled"]
    if slips.any():
        warnings.append(
            f"In {slips.sum()} of {len(slips)} averages the latency difference is over half an alpha "
            "period: a possible cycle slip."
        )
    if filled.any():
        warnings.append(
            f"{filled.sum()} of {len(filled)} P1s were missing and are filled from the subject's other cells."
        )
    return warnings
