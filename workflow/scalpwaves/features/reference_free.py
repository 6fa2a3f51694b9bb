"""The order in which an evoked response passes the electrodes, measured so that no reference can turn it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scalpwaves.data.channel_names import OFF_SCALP
from scalpwaves.data.subject import Subject
from scalpwaves.data.tables import grid
from scalpwaves.dsp.wavelets import BANDWIDTHS, Spectrum
from scalpwaves.features.halves import average_halves
from scalpwaves.features.params import REFERENCE_FREE_TEST
from scalpwaves.inference.claims import Claim, ReadValues
from scalpwaves.inference.study import Study
from scalpwaves.stats.test_table import TestTable

FEWEST_ELECTRODES = 5  # the mean of fewer holds too much of each
HALF_HEIGHT_SDS = 2.355
WINDOW_SAMPLES = 9
UNCHECKED = f"the lag may depend on the reference, which it takes {FEWEST_ELECTRODES} electrodes to test"
COLUMNS = {
    f"reference_free_{name}_ms": (
        f"How late the response is in the {name.upper()}'s window, from the lags between neighbouring "
        "electrodes. No reference changes it. Lags count by their power, so read its order and not its size."
    )
    for name in ("p1", "n1")
}


def tabulate_delays(
    subject: Subject,
    selections: Sequence[np.ndarray],
    sites: Sequence[str],
    band_hz: tuple[float, float],
    windows_s: Mapping[str, tuple[float, float]],
) -> list[pd.DataFrame]:
    """Return a table of the sites' delays for each selection of trials. The whole cap enters them."""
    block = subject.blocks[0]
    placed = np.isfinite(block.positions).all(axis=1)
    on_scalp = [name in sites or name not in OFF_SCALP for name in block.channels]
    cap = np.flatnonzero(placed & on_scalp)
    delays = np.full((len(selections), len(windows_s), len(block.channels)), np.nan)
    if len(cap) >= FEWEST_ELECTRODES and len(selections):
        averages = average_halves(subject, selections)[:, :, cap]
        centred = averages - averages.mean(axis=2, keepdims=True)
        frequency_hz = sum(band_hz) / 2
        sd_s = HALF_HEIGHT_SDS / (2 * np.pi * (band_hz[1] - band_hz[0]))
        spectrum = Spectrum(centred, block.sfreq, BANDWIDTHS * sd_s)
        for index, window_s in enumerate(windows_s.values()):
            samples = (np.linspace(*window_s, WINDOW_SAMPLES) - block.tmin) * block.sfreq
            fields = spectrum.transform_at(frequency_hz, sd_s, samples).astype(complex)
            radians = phase_delays(fields[:, 0], fields[:, 1], block.positions[cap])
            delays[:, index, cap] = 1000 * radians / (2 * np.pi * frequency_hz)
    rows = [block.channels.index(site) for site in sites]
    columns = [f"reference_free_{name}_ms" for name in windows_s]
    return [grid({"channel": sites}, **dict(zip(columns, part[:, rows], strict=True))) for part in delays]


def phase_delays(first: np.ndarray, second: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the delays, in radians, that best fit the lags between neighbours.

    Each half's field is complex: averages x electrodes x samples. A lag is the imaginary part of a product,
    so one between weak electrodes counts little, and a change of polarity is none. Its two factors come from
    different halves, so that ongoing waves add nothing.
    """
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    spacing = np.median(np.sort(distances, axis=1)[:, 1])
    nearness = np.exp(-0.5 * (distances / max(spacing, 1e-6)) ** 2)
    products = (first @ second.conj().mT + second @ first.conj().mT) / 2
    behind_neighbours = (nearness * products.imag).sum(axis=1)
    laplacian = np.diag(nearness.sum(axis=1)) - nearness
    power = (np.abs(first + second) ** 2).sum(axis=2).mean(axis=1) / 4
    with np.errstate(invalid="ignore"):  # a flat average has no delays
        return behind_neighbours @ np.linalg.pinv(laplacian, rtol=1e-9, hermitian=True) / power[:, None]


def record_direction(study: Study, test_table: TestTable, effect: str, values: ReadValues, unit: str) -> None:
    """Add the reference-free measure's own test to statistics.tsv."""
    test_table.t_test(REFERENCE_FREE_TEST, effect, values(study), unit)


def check_direction(study: Study, claim: Claim, values: ReadValues) -> Claim:
    """Require a claim's direction in the delays too, as far as the study has them."""
    if study.tables["reference_free"]["reference_free_p1_ms"].isna().all():
        return replace(claim, caveat=UNCHECKED)
    return replace(claim, reference_free=values)
