"""Fitting the mixed model's coefficients and variances."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams, VCSpec

from scalpwaves.errors import NotTestableError

MOST_ITERATIONS = 200
LEAST_VARIANCE = 1e-8  # of a random effect, as a share of the trials' own; statsmodels cannot invert zero
LARGEST_STEP = 20.0  # beyond it, nothing is left of the trials' own variance
FLAT = 1e-3  # at an optimum, the slope of the log likelihood per subject is below this
NOT_CONVERGED = "the mixed model did not converge"


@dataclass(frozen=True)
class Fit:
    coefficients: np.ndarray
    covariance: np.ndarray
    random_sds: np.ndarray  # for each coefficient; NaN for one without a random part
    weights: np.ndarray  # subjects x coefficients: how much each subject says about each


def fit_ordinary(values: np.ndarray, fixed: np.ndarray) -> Fit:
    """With one value a subject, nothing is random."""
    fit = OLS(values, fixed).fit()
    return Fit(fit.params, fit.cov_params(), np.full(fixed.shape[1], np.nan), fixed**2)


def fit_reml(values: np.ndarray, fixed: np.ndarray, random: np.ndarray, subjects: np.ndarray) -> Fit:
    """Fit uncorrelated random effects, as lme4 does with `||`.

    The likelihood is statsmodels'. Its own search often stops short where a variance is zero, which is
    common in small studies, so a bounded search takes its place.
    """
    counts = np.bincount(subjects)
    if len(values) <= len(counts) * random.sum():
        raise NotTestableError("too few trials for a random slope of every term")
    owned = [subjects == subject for subject in range(len(counts))]
    names = [str(place) for place in np.flatnonzero(random)]
    columns = [[column[rows, None] for rows in owned] for column in fixed[:, random].T]
    components = VCSpec(names, [[[name]] * len(counts) for name in names], columns)
    model = MixedLM(values, fixed, subjects, exog_vc=components, use_sqrt=False)
    model.cov_pen = None  # as its own fit() sets it
    uncorrelated = np.empty((0, 0))

    # A step is log(1 + trials x variance), in which the likelihood is about as curved everywhere.
    def unpack(steps: np.ndarray) -> MixedLMParams:
        variances = np.expm1(steps) / counts.mean() + LEAST_VARIANCE
        coefficients = model.get_fe_params(uncorrelated, variances)[0]
        return MixedLMParams.from_components(coefficients, uncorrelated, vcomp=variances)

    def cost(steps: np.ndarray) -> tuple[float, np.ndarray]:
        params = unpack(steps)
        slopes = model.score_full(params, calc_fe=False)[2] * np.exp(steps) / counts.mean()
        return -model.loglike(params, profile_fe=False) / len(counts), -slopes / len(counts)

    found = optimize.minimize(
        cost,
        np.ones(random.sum()),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, LARGEST_STEP)] * random.sum(),
        options={"maxiter": MOST_ITERATIONS, "ftol": 0, "gtol": FLAT / 10},
    )
    held_at_zero = (found.x == 0) & (found.jac > 0)
    if not (np.abs(found.jac[~held_at_zero]) < FLAT).all():
        raise NotTestableError(NOT_CONVERGED)
    params = unpack(found.x)
    scale = model.get_scale(params.fe_params, uncorrelated, params.vcomp)
    information = np.array([_inform(fixed[rows], random, params.vcomp) for rows in owned])
    sds = np.full(len(random), np.nan)
    sds[random] = np.sqrt(scale * np.expm1(found.x) / counts.mean())
    weights = np.diagonal(information, axis1=1, axis2=2)
    return Fit(params.fe_params, scale * np.linalg.inv(information.sum(axis=0)), sds, weights)


def _inform(fixed: np.ndarray, random: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Return one subject's X'V⁻¹X, from which lme4 too takes its standard errors."""
    products = fixed.T @ fixed
    inner = products[np.ix_(random, random)] + np.diag(1 / variances)
    return products - products[:, random] @ np.linalg.solve(inner, products[random])
