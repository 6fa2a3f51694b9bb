"""The amount of waves above that of the surrogates, as a measure for the user's factors."""

import numpy as np
import pandas as pd

from scalpwaves.data.tables import AMOUNTS
from scalpwaves.inference.claims import ZeroNull
from scalpwaves.inference.measures import Measure
from scalpwaves.inference.study import Study

AMOUNT = "amount_uv2"
PRODUCT = "lagged_product_uv4"
SQUARE = "lagged_square_uv4"
NOT_IN_WINDOWS = "single windows do not show this, so the waves may differ only in how steady they are"
SUBTRACTED = "Each subject's amount is what exceeds their surrogates', so it is zero without waves."
Chance = dict[tuple[str, str], np.ndarray]  # the surrogates' product and square, by subject and cell


def amount_measure(study: Study, caveat: str | None = None) -> Measure:
    chance = _surrogates_mean(study)
    return Measure(
        label="The amount of waves",
        unit="µV²",
        rows=lambda study: _subtract(study.tables[AMOUNTS], chance),
        column=AMOUNT,
        null=ZeroNull("unmixed", why=SUBTRACTED),
        check_flow=True,
        flow_failure=NOT_IN_WINDOWS,
        claim_name="amount_depends_on_{}",
        caveat=caveat,
        untestable=_why_untestable(study, chance),
    )


def tabulate_amounts(study: Study) -> pd.DataFrame:
    """Return each subject's amount in each cell, beside what it is made of."""
    return study.tables[AMOUNTS].join(amount_measure(study).rows(study)[AMOUNT])


def _why_untestable(study: Study, chance: Chance) -> str | None:
    if not chance:
        return "surrogates are turned off"
    if study.tables[AMOUNTS][PRODUCT].isna().all():
        return "the data hold no two windows in a row with a cycle of the band in each"
    return None


def _surrogates_mean(study: Study) -> Chance:
    if AMOUNTS not in study.surrogates:
        return {}
    rows = study.surrogates[AMOUNTS]
    means = rows[rows["surrogate"] == "unmixed"].groupby(["participant_id", "cell"])[[PRODUCT, SQUARE]].mean()
    return dict(zip(means.index, means.to_numpy(), strict=True))


def _subtract(rows: pd.DataFrame, chance: Chance) -> pd.DataFrame:
    """The control is the squares' excess, which neither a turning wave nor the root's bias in noise moves."""
    keys = zip(rows["participant_id"].tolist(), rows["cell"].tolist(), strict=True)
    expected = np.reshape([chance.get(key, (np.nan, np.nan)) for key in keys], (-1, 2))
    product, square = (rows[[PRODUCT, SQUARE]].to_numpy(float) - expected).T
    power = rows["band_power_uv2"].groupby(rows["participant_id"]).transform("mean")
    amount = np.sign(product) * np.sqrt(np.abs(product))
    return rows.assign(amount_uv2=amount, flow_uv2=square, flow_percent=100 * square / power**2)
