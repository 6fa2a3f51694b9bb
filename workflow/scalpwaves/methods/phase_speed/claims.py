from functools import partial

import pandas as pd

from scalpwaves.methods.common.claims import VOLUME_CONDUCTION, Claim, factor_claims
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.phase_speed.settings import Settings

SAME_TRIALS = "Lags and latencies come from the same trials, which may link them without any wave."


def latency_trend(study: Study, component: str) -> pd.Series:
    """Return each subject's linear trend: ms by which the peak comes later per cm closer to the target."""
    rows = study.tables["latencies"].dropna(subset=f"{component}_ms").set_index("participant_id")
    x, y = (
        values - values.groupby(level=0).transform("mean")
        for values in (-100 * rows["distance_m"], rows[f"{component}_ms"])
    )
    return (x * y).groupby(level=0).sum() / (x * x).groupby(level=0).sum().where(
        x.groupby(level=0).size() >= 3
    )


def claims(study: Study[Settings]) -> list[Claim]:
    target = study.settings.target
    direction = partial(Claim, sign=1, surrogate="zero_lag", why=VOLUME_CONDUCTION, about_direction=True)
    return [
        direction(
            "evoked_wave_travels",
            f"Around the P1, single-trial alpha travels toward {target} (slowness)",
            "0.33 s/m (3 m/s)",
            "s/m",
            lambda own: own.values("window", "slowness_s_per_m"),
        ),
        direction(
            "mean_speed_positive",
            f"Mean single-trial speed toward {target}, as published, is positive",
            "about 3 m/s",
            "m/s",
            lambda own: own.values("window", "speed_m_per_s"),
        ),
        direction(
            "p1_latency_trend",
            f"The P1 comes later the closer an electrode is to {target}",
            "F(1, 20) = 28.92",
            "ms/cm",
            partial(latency_trend, component="p1"),
        ),
        direction(
            "n1_latency_trend",
            f"The N1 comes later the closer an electrode is to {target}",
            "F(1, 20) = 9.26",
            "ms/cm",
            partial(latency_trend, component="n1"),
        ),
        Claim(
            "lags_match_p1",
            "Single-trial lags follow the pattern of P1 latencies",
            "p < 0.001",
            "Fisher z",
            lambda own: own.values("window", "z_p1"),
            1,
            "zero_lag",
            SAME_TRIALS,
        ),
        *factor_claims(study, "Slowness", "s/m", lambda own: own.tables["window"], "slowness_s_per_m"),
    ]
