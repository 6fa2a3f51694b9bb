from scalpwaves.methods.common.claims import VOLUME_CONDUCTION, Claim, factor_claims
from scalpwaves.methods.common.study import Study

SMOOTHNESS = "Any smooth map beats shuffled positions, and volume conduction makes maps smooth without a lag."


def claims(study: Study) -> list[Claim]:
    return [
        Claim(
            "planes_fit",
            "A plane fits the phases better than with shuffled positions",
            None,
            "share of variance",
            lambda own: own.values("waves", "fit") - own.values("waves", "shuffled_fit"),
            1,
            "zero_lag",
            SMOOTHNESS,
        ),
        Claim(
            "direction",
            "Forward or backward waves prevail (forward minus backward)",
            None,
            "%",
            lambda own: own.values("waves", "contrast_percent"),
            0,
            "zero_lag",
            VOLUME_CONDUCTION,
            about_direction=True,
        ),
        *factor_claims(
            study, "Forward minus backward", "%", lambda own: own.tables["waves"], "contrast_percent"
        ),
    ]
