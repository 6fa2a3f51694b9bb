"""The smallest effect that a test would probably find."""

import numpy as np
from scipy import special

POWER = 0.8


def detectable_errors(df: float, one_sided_alpha: float) -> float:
    """Return how many standard errors a mean must be for a t test to find it with that power."""
    critical = special.stdtrit(df, 1 - one_sided_alpha)
    return float(special.nctdtrinc(df, 1 - POWER, critical))


def detectable_correlation(count: int, one_sided_alpha: float) -> float:
    """Return the same for a correlation over `count` subjects, by Fisher's approximation."""
    if count < 4:
        return np.nan
    errors = special.ndtri(1 - one_sided_alpha) + special.ndtri(POWER)
    return float(np.tanh(errors / np.sqrt(count - 3)))
