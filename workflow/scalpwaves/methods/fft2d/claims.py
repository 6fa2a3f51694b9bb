from functools import partial

import pandas as pd

from scalpwaves.methods.common.claims import VOLUME_CONDUCTION, Claim, factor_claims
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.fft2d.settings import Settings

COMPETITION = (
    "Both directions share one null and one signal, which may set them against each other in any linear "
    "process."
)


def _means(study: Study, column: str, period: str) -> pd.Series:
    return study.values("periods", column, period=period)


def claims(study: Study[Settings]) -> list[Claim]:
    periods = set(study.tables["periods"]["period"])
    on, off = ("on", "off") if study.settings.events else ("whole", "whole")
    during, between = (" during stimulation", " without stimulation") if study.settings.events else ("", "")
    no_on, no_off = (
        None if period in periods else f"no window has the stimulus {period}" for period in (on, off)
    )
    direction = partial(Claim, unit="dB", surrogate="zero_lag", why=VOLUME_CONDUCTION, about_direction=True)
    if study.settings.events:
        directions = [
            direction(
                "forward_during_stimulus",
                "Forward waves outweigh backward ones during stimulation",
                None,
                values=partial(_means, column="contrast_db", period="on"),
                sign=1,
                untestable=no_on,
            ),
            direction(
                "backward_at_rest",
                "Backward waves outweigh forward ones without stimulation",
                "backward only",
                values=partial(_means, column="contrast_db", period="off"),
                sign=-1,
                untestable=no_off,
            ),
        ]
    else:
        directions = [
            direction(
                "direction",
                "One direction prevails (forward minus backward)",
                None,
                values=partial(_means, column="contrast_db", period="whole"),
                sign=0,
            )
        ]
    return [
        Claim(
            "forward_above_zero",
            f"Forward strength is above 0 dB{during}",
            "above 0 dB",
            "dB",
            partial(_means, column="forward_db", period=on),
            1,
            "zero_lag",
            VOLUME_CONDUCTION,
            untestable=no_on,
        ),
        Claim(
            "backward_above_zero",
            f"Backward strength is above 0 dB{between}",
            "above 0 dB",
            "dB",
            partial(_means, column="backward_db", period=off),
            1,
            "zero_lag",
            VOLUME_CONDUCTION,
            untestable=no_off,
        ),
        *directions,
        direction(
            "stimulus_turns_waves_forward",
            "The stimulus shifts the balance forward",
            "F(1, 12) = 18.06",
            values=lambda own: _means(own, "contrast_db", "on") - _means(own, "contrast_db", "off"),
            sign=1,
            untestable=no_on or no_off if study.settings.events else "no events",
        ),
        Claim(
            "forward_backward_correlation",
            "Forward and backward strength are negatively correlated",
            "r = -0.73",
            "r",
            partial(_means, column="r", period=on),
            -1,
            "shared",
            COMPETITION,
            untestable=no_on,
        ),
        *factor_claims(
            study,
            f"Forward minus backward{during}",
            "dB",
            lambda own: own.rows("periods", period=off if no_on else on),
            "contrast_db",
        ),
    ]
