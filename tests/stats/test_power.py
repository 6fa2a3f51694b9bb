import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.power import TTestPower

from scalpwaves.stats.power import detectable_correlation, detectable_errors


@pytest.mark.parametrize("count", [2, 5, 12, 200])
@pytest.mark.parametrize("alpha", [0.025, 0.002])
def test_the_size_has_that_power_in_statsmodels(count, alpha):
    size = detectable_errors(count - 1, alpha) / np.sqrt(count)
    assert TTestPower().power(size, count, alpha, alternative="larger") == pytest.approx(0.8, abs=1e-3)


def test_the_correlation_is_found_that_often():
    r = detectable_correlation(30, 0.025)
    x, noise = np.random.default_rng(0).standard_normal((2, 4000, 30))
    p = stats.pearsonr(x, r * x + np.sqrt(1 - r**2) * noise, axis=1).pvalue
    assert np.mean(p < 0.05) == pytest.approx(0.8, abs=0.03)
