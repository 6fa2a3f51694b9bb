import pandas as pd

from scalpwaves.methods.common.claims import LINEAR_PROCESS, Claim, anova_claims, factor_claims
from scalpwaves.methods.common.p1_peaks import most_frequent_site, weakness
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.cycles.settings import Settings
from scalpwaves.stats.trialwise import fisher_z


def leading_site(study: Study[Settings]) -> str:
    return study.settings.leading or most_frequent_site(study.tables, "leading")


def _peaks(study: Study[Settings], **levels: int) -> pd.DataFrame:
    return study.rows(
        "correlations",
        channel=leading_site(study),
        polarity="positive",
        selection_ms=study.settings.selection_ms[0],
        **levels,
    )


def mean_z(rows: pd.DataFrame, column: str) -> pd.Series:
    return fisher_z(rows.set_index("participant_id")[column]).groupby(level=0).mean()  # type: ignore[attr-defined]


def claims(study: Study[Settings]) -> list[Claim]:
    weak = weakness(study.tables, leading_site(study))
    period = Claim(
        "period_varies_over_cycles",
        "The period differs between the cycles before the P1",
        "0.28",
        "ms",
        _peaks,
        1,
        "shared",
        LINEAR_PROCESS,
        untestable=weak,
    )
    amplitude = Claim(
        "amplitude_varies_over_cycles",
        "The amplitude differs between the cycles before the P1",
        "0.52",
        "µV",
        _peaks,
        1,
        "shared",
        LINEAR_PROCESS,
        untestable=weak,
    )
    return [
        Claim(
            "amplitude_shortens_latency",
            "A larger peak in the last cycle goes with an earlier P1",
            "22 of 34 subjects",
            "Fisher z",
            lambda own: mean_z(_peaks(own, cycle=1), "r_latency_raw"),
            -1,
            "shared",
            LINEAR_PROCESS,
            untestable=weak,
        ),
        Claim(
            "amplitude_lengthens_period",
            "A larger peak is followed by a longer cycle",
            "7 to 13 of 34 subjects",
            "Fisher z",
            lambda own: mean_z(_peaks(own), "r_period_raw"),
            1,
            "shared",
            LINEAR_PROCESS,
            untestable=weak,
        ),
        *anova_claims(study, period, ["cycle"], None, "period_ms"),
        *anova_claims(study, amplitude, ["cycle"], None, "raw_uv"),
        *factor_claims(
            study,
            "The amplitude-latency link",
            "Fisher z",
            lambda own: own.rows("cells", channel=leading_site(own)),
            "z_latency",
            "shared",
            weak,
        ),
    ]
