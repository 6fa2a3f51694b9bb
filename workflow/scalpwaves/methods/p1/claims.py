from dataclasses import replace

import pandas as pd

from scalpwaves.methods.common.claims import VOLUME_CONDUCTION, Claim, factor_claims
from scalpwaves.methods.common.p1_peaks import most_frequent_site, weakness
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.p1.settings import Settings
from scalpwaves.stats.nulls import Correlation

STANDING = (
    f"{VOLUME_CONDUCTION} The evoked response is kept as a standing one, and the sites are chosen anew."
)
NO_SURROGATE = (
    "It relates two features of the average across subjects, so any surrogate that keeps the average keeps "
    "the result."
)


def group_sites(study: Study[Settings]) -> tuple[str, str]:
    leading = study.settings.leading or most_frequent_site(study.tables, "leading", study.settings.trailing)
    return leading, study.settings.trailing or most_frequent_site(study.tables, "trailing", leading)


def leading_minus_trailing(study: Study[Settings], table: str, column: str, **levels: str) -> pd.Series:
    leading, trailing = (study.values(table, column, channel=site, **levels) for site in group_sites(study))
    return leading - trailing


def _power_and_latency(study: Study[Settings], column: str) -> pd.DataFrame:
    site = group_sites(study)[0]
    return pd.concat(
        [
            study.values("power", column, channel=site, band="broadband"),
            study.values("channels", "latency_ms", channel=site),
        ],
        axis=1,
    )


def claims(study: Study[Settings]) -> list[Claim]:
    weak_leading, weak_trailing = (weakness(study.tables, site) for site in group_sites(study))
    weak = weak_leading or weak_trailing
    power = Claim(
        "power_shortens_latency",
        "More prestimulus power goes with an earlier P1 at the leading site",
        "r = -0.56",
        "r",
        lambda own: _power_and_latency(own, "power_uv"),
        -1,
        None,
        NO_SURROGATE,
        Correlation(),
        untestable=weak_leading,
        axis_labels=("Rectified average (µV)", "P1 latency (ms)"),
    )
    factors = factor_claims(
        study,
        "The latency difference",
        "ms",
        lambda own: own.tables["sites"],
        "latency_difference_ms",
        untestable=weak,
    )
    if len(study.within) == 2:
        interaction = "effect_of_" + "_x_".join(study.within).replace(" ", "_")
        factors = [
            replace(claim, published="0.13 (its 2 x 2)") if claim.name == interaction else claim
            for claim in factors
        ]
    return [
        Claim(
            "p1_travels",
            "The P1 reaches the trailing site after the leading site",
            "19.8 ms",
            "ms",
            lambda own: -leading_minus_trailing(own, "channels", "latency_ms"),
            1,
            "zero_lag",
            STANDING,
            about_direction=True,
            untestable=weak,
        ),
        power,
        replace(
            power,
            name="earlier_power_shortens_latency",
            statement="More power strictly before the stimulus goes with an earlier P1",
            published=None,
            values=lambda own: _power_and_latency(own, "power_before_uv"),
        ),
        Claim(
            "alpha_slows_at_leading_site",
            "The peristimulus alpha period is longer at the leading site",
            "t(33) = 2.27",
            "ms",
            lambda own: leading_minus_trailing(own, "periods", "period_ms", period="peristimulus"),
            1,
            "zero_lag",
            STANDING,
            untestable=weak,
        ),
        *factors,
    ]
