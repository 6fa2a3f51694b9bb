"""The evoked rival: do a few fixed components predict held-out trials as well as a travelling wave?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scalpwaves.data.subject import Subject
from scalpwaves.dsp.filters import butterworth
from scalpwaves.features.evoked_models import EvokedModels
from scalpwaves.features.halves import average_halves
from scalpwaves.features.params import RIVAL_TEST
from scalpwaves.inference.study import Outcome, Study, Table, mean_and_sd
from scalpwaves.stats.basic import Result
from scalpwaves.stats.test_table import ALPHA, TestTable

BEFORE_P1_WINDOW_S = 0.05  # to hold the C1
LENGTH_S = 0.4
SHORTEST_S = 0.2
LOWPASS_HZ = 30.0
LEAST_RATE_HZ = 120.0  # to which faster data are thinned
ACCOUNTS = {
    "standing_fit_percent": "one standing map",
    "components_fit_percent": "four fixed components",
    "wave_fit_percent": "travelling wave",
    "ceiling_percent": "noise ceiling",
}
COLUMNS = {
    "standing_fit_percent": (
        "The share of a half's average response that one fixed map predicts, if fitted to the other half of "
        "the trials. It is zero in noise."
    ),
    "components_fit_percent": "The same for four fixed maps, of which three have a single peak in time.",
    "wave_fit_percent": "The same for one waveform that has its own size and delay at each electrode.",
    "ceiling_percent": "The share that both halves have in common, which no account can beat but by chance.",
    "response_model": "What is fitted to the response, or the noise ceiling.",
    "predicted_percent": "The share of the held-out response that it predicts; zero in noise.",
}
CAPTION = (
    "The share of the average response that each account predicts in trials to which it was not fitted. The "
    "noise ceiling is the most that any can. Where fixed components predict as much as a wave, the lags "
    "are no evidence of travel."
)


def tabulate_rival(
    subject: Subject, p1_window_s: tuple[float, float], epoch_s: tuple[float, float]
) -> pd.DataFrame:
    """Return one row, with the score of each account."""
    block = subject.blocks[0]
    start_s = max(p1_window_s[0] - BEFORE_P1_WINDOW_S, epoch_s[0])
    stop_s = min(start_s + LENGTH_S, epoch_s[1])
    if stop_s - start_s < SHORTEST_S:
        return pd.DataFrame([dict.fromkeys(ACCOUNTS, np.nan)])
    (averages,) = average_halves(subject, [np.ones(len(block.data), bool)])
    smooth = butterworth(averages, block.sfreq, None, min(LOWPASS_HZ, 0.4 * block.sfreq))
    window = block.between(start_s, stop_s)
    samples = slice(window.start, window.stop, max(int(block.sfreq // LEAST_RATE_HZ), 1))
    return pd.DataFrame([score_accounts(smooth[..., samples], block.times[samples])])


def score_accounts(halves: np.ndarray, times: np.ndarray) -> dict[str, float]:
    """Fit each of two averages, and return the fit's product with the other as a share of their power.

    Noise that a fit takes up adds nothing to that product. A squared error would count it, and so favour
    the wave for having fewer maps.
    """
    models = EvokedModels(times)
    first, second = (models.prepare(half) for half in halves)
    power = (first**2 + second**2).sum()
    if not (first.any() and second.any()):
        return dict.fromkeys(ACCOUNTS, np.nan)
    products = [
        sum(((first @ courses.T) * (second @ courses.T)).sum() for courses in (fit(first), fit(second)))
        for fit in (models.fit_standing, models.fit_components, models.fit_wave)
    ]
    products.append(2 * (first * second).sum())
    return {column: 100 * product / power for column, product in zip(ACCOUNTS, products, strict=True)}


@dataclass(frozen=True)
class Rival:
    """The group's mean scores in percent, and the test of the wave's minus the components'."""

    components: float
    wave: float
    ceiling: float
    advantage: Result

    @property
    def wave_wins(self) -> bool:
        return bool(self.advantage.p < ALPHA and self.advantage.estimate > 0)

    def __str__(self) -> str:
        if np.isnan(self.ceiling):
            return f"Fixed components may give the same lags, but were not fitted ({self.advantage.note})."
        scores = (
            f"In held-out trials, fixed components predict {self.components:.0f}% of the response and a wave "
            f"{self.wave:.0f}% (noise ceiling {self.ceiling:.0f}%)"
        )
        if self.wave_wins:
            return (
                f"{scores}; the wave fits better, but so would two fixed sources that oscillate with a lag."
            )
        if np.isnan(self.advantage.p):
            return f"{scores}; the difference could not be tested, and travel is not shown."
        return f"{scores}, so travel is not shown."


def compare_accounts(study: Study, test_table: TestTable | None = None) -> Rival:
    """The test is added to `test_table`, if one is given."""
    test_table = test_table or study.start_tests()
    effect = "travelling wave minus fixed components"
    if lacking := _why_not_fitted(study):
        result = test_table.add(RIVAL_TEST, effect, [], lambda: Result(note=lacking))
        return Rival(np.nan, np.nan, np.nan, result)
    _, components, wave, ceiling = (study.values("rival", column) for column in ACCOUNTS)
    advantage = test_table.t_test(RIVAL_TEST, effect, wave - components, "points")
    return Rival(components.mean(), wave.mean(), ceiling.mean(), advantage)


def report_rival(study: Study) -> Outcome:
    test_table = study.start_tests()
    rival = compare_accounts(study, test_table)
    if _why_not_fitted(study):
        return Outcome(paragraphs=[str(rival)], test_table=test_table)
    scores = study.tables["rival"].rename(columns=ACCOUNTS)
    scores = scores.melt("participant_id", list(ACCOUNTS.values()), "response_model", "predicted_percent")
    table = Table(
        name="fixed_components",
        caption=CAPTION,
        rows=mean_and_sd(scores, ["response_model"], ["predicted_percent"]),
    )
    return Outcome(
        paragraphs=[f"{rival} Wave minus components: {rival.advantage}."],
        test_table=test_table,
        tables=[table],
        figure_data={"rival": scores},
    )


def _why_not_fitted(study: Study) -> str | None:
    if study.tables["rival"]["ceiling_percent"].isna().all():
        return f"that needs {1000 * SHORTEST_S:g} ms of response, and two trials in a cell"
    return None
