from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.dsp.seeds import stream
from scalpwaves.errors import NotTestableError
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.claims import VOLUME_CONDUCTION, Claim, factor_claims
from scalpwaves.methods.common.study import Study
from scalpwaves.stats.basic import Result
from scalpwaves.stats.trialwise import fisher_z, swap_test

KEEPS_POWER = "It keeps each trial's power and reaction time, and removes only the lags."


def change(study: Study, band: str, column: str) -> pd.Series:
    return study.values("periods", column, band=band, period="post") - study.values(
        "periods", column, band=band, period="pre"
    )


def permute_epochs(study: Study[Settings], band: str, column: str) -> Result:
    """The paper's test of after against before, which pools the trials of all subjects."""
    before, after = (
        study.rows("trials", band=band, period=period)[column].to_numpy(float) for period in ("pre", "post")
    )
    difference, p = swap_test(before, after, study.settings.n_permutations, stream(study.seed, band, column))
    if np.isnan(p):
        raise NotTestableError("a period has no events")
    return Result(statistic_name="difference", statistic=difference, estimate=difference, p=p)


def reaction_z(study: Study, **levels: str) -> pd.Series:
    return study.values("reaction", "r", **levels).transform(fisher_z)


def _power_caveat(study: Study, band: str, sign: int) -> str | None:
    """Fourier surrogates have the same power before and after the stimulus, and weaker rhythms lock less."""
    change_db = study.values("bands", "power_change_db", band=band).mean()
    return (
        f"{band} power changes by {change_db:+.1f} dB, which surrogates lack and which alone can do this"
        if change_db * sign > 0.5
        else None
    )


def claims(study: Study[Settings]) -> list[Claim]:
    bands = list(study.settings.bands_hz)
    main = "alpha" if "alpha" in bands else bands[0]
    no_events = None if study.settings.events else "no events"
    no_reactions = None if "reaction" in study.tables else "no reaction times"
    lacks = {band: None if band in bands else f"no band is named {band}" for band in ("alpha", "theta")}
    claim = partial(Claim, surrogate="zero_lag", why=VOLUME_CONDUCTION)

    def after_stimulus(
        name: str, statement: str, published: str, unit: str, band: str, column: str, sign: int
    ) -> Claim:
        return claim(
            name,
            statement,
            published,
            unit,
            partial(change, band=band, column=column),
            sign,
            untestable=no_events or lacks[band],
            caveat=_power_caveat(study, band, sign)
            if column == "wave_time_ms" and not (no_events or lacks[band])
            else None,
            published_p=lambda own: permute_epochs(own, band, column).p,
            about_direction=column == "forward_percent",
        )

    shares = {"alpha": "12 to 15%", "theta": "17 to 22%"}
    return [
        *(
            claim(
                f"{band}_waves_occur",
                f"{band.capitalize()} waves take up part of the time",
                shares.get(band),
                "%",
                partial(Study.values, table="periods", column="wave_percent", band=band),
                1,
                surrogate="reversed" if study.settings.events else "zero_lag",
            )
            for band in bands
        ),
        claim(
            "direction",
            f"One direction prevails in {main} (forward minus backward time)",
            None,
            "%",
            lambda own: own.values("periods", "contrast_percent", band=main),
            0,
            about_direction=True,
        ),
        after_stimulus(
            "stimulus_turns_waves_forward",
            "More alpha waves run forward after the stimulus",
            "+6.3 points",
            "points",
            "alpha",
            "forward_percent",
            1,
        ),
        after_stimulus(
            "alpha_waves_shorten",
            "Alpha waves take less time after the stimulus",
            "-11 ms",
            "ms",
            "alpha",
            "wave_time_ms",
            -1,
        ),
        after_stimulus(
            "theta_waves_lengthen",
            "Theta waves take more time after the stimulus",
            "+28 ms",
            "ms",
            "theta",
            "wave_time_ms",
            1,
        ),
        claim(
            "alpha_faster_than_theta",
            "Alpha waves are faster than theta waves",
            "+2.5 m/s",
            "m/s",
            lambda own: (
                own.values("periods", "speed_m_per_s", band="alpha")
                - own.values("periods", "speed_m_per_s", band="theta")
            ),
            1,
            untestable=lacks["alpha"] or lacks["theta"],
        ),
        claim(
            "backward_waves_speed_reactions",
            "Backward alpha waves before the stimulus go with faster reactions",
            "0.62 (r = 0.55)",
            "Fisher z",
            partial(reaction_z, band="alpha", period="pre", direction="backward"),
            1,
            why=KEEPS_POWER,
            about_direction=True,
            untestable=no_reactions or lacks["alpha"],
        ),
        *factor_claims(
            study,
            f"Forward minus backward time in {main}",
            "%",
            lambda own: own.rows("periods", band=main),
            "contrast_percent",
        ),
    ]
