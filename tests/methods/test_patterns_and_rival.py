from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import scalpwaves
from benchmarks.dipole_pairs import TrueHead, lagged_pair, under
from benchmarks.subjects import TEN_TWENTY
from benchmarks.two_sources import CORTEX_M, cortex
from scalpwaves.dsp.geometry import flatten
from scalpwaves.errors import InputError
from scalpwaves.methods.plane.dipoles import template_head
from scalpwaves.methods.plane.patterns import LOADING, match_patterns
from scalpwaves.methods.plane.templates import make_templates
from tests.signals import CAP, as_raw, centred, conducted_noise, delayed_cosines, make_info

INFO = make_info(CAP, 128)
X, Y = flatten(centred(INFO)).T
CENTRE = (0.02, -0.04)
# A clockwise wave peaks at the nose, and a quarter cycle later at the right ear.
ON_THE_CLOCK_S = 0.1 * np.arctan2(X - CENTRE[0], Y - CENTRE[1]) / (2 * np.pi)
FROM_CENTRE_S = np.hypot(X - CENTRE[0], Y - CENTRE[1]) / 4
DELAYS_S = {
    "plane": (X + Y) / 6,
    "clockwise": ON_THE_CLOCK_S,
    "anticlockwise": -ON_THE_CLOCK_S,
    "outward": FROM_CENTRE_S,
    "inward": -FROM_CENTRE_S,
}


def in_noise(delays_s, size=1.0):
    rng = np.random.default_rng(0)
    wave = 0.3 * np.reshape(size, (-1, 1)) * delayed_cosines(delays_s, 128, 40, rng)
    return conducted_noise(INFO, 128 * 40, rng) + wave


def patterns(data):
    return scalpwaves.find_wave_patterns(as_raw(data, INFO), (8, 13))


@pytest.mark.parametrize("name", DELAYS_S)
def test_each_pattern_is_named_with_its_sense_and_centre(name):
    found = patterns(in_noise(DELAYS_S[name]))
    assert (found["best_pattern"] == name).mean() >= 0.8 and found["wave_pattern"].mode().item() == name
    if name != "plane":
        assert found[["centre_x_m", "centre_y_m"]].median().tolist() == pytest.approx(CENTRE, abs=0.021)


def test_the_reference_changes_nothing_and_time_reversal_only_the_sense():
    data = in_noise(ON_THE_CLOCK_S)
    found = patterns(data)
    np.testing.assert_allclose(
        patterns(data - data[5])["lagged_coherence"], found["lagged_coherence"], atol=1e-3
    )
    assert set(found["best_pattern"]) == {"clockwise"}
    assert set(patterns(data[:, ::-1])["best_pattern"]) == {"anticlockwise"}


def test_standing_sources_have_no_pattern_and_a_wave_in_one_patch_does_not_rotate():
    assert (patterns(in_noise(0 * X, size=20 * Y))["wave_pattern"] == "none").mean() >= 0.8
    patch = 2 * np.exp(-0.5 * (X**2 + (Y + 0.1) ** 2) / 0.08**2)
    assert (patterns(in_noise(X / 4, size=patch))["best_pattern"] == "plane").mean() >= 0.8


def test_the_match_is_that_of_a_plain_search():
    rng = np.random.default_rng(0)
    templates = make_templates(flatten(centred(make_info(TEN_TWENTY, 128))), 12.0)
    fields = rng.standard_normal((40, 19)) + 1j * rng.standard_normal((40, 19))
    (ours,) = match_patterns(fields, np.zeros(40, int), templates)["lagged_coherence"]
    fields -= fields.mean(axis=1, keepdims=True)
    covariance = (fields.conj().T @ fields).real / 40
    whitening = np.linalg.cholesky(np.linalg.inv(covariance + LOADING * np.trace(covariance) * np.eye(19)))
    matches = []
    for template in templates.maps @ whitening:
        first, second = (
            fields @ whitening @ np.linalg.qr(np.column_stack([template.real, template.imag]))[0]
        ).T
        matches.append(
            (2 * abs((first * second.conj()).imag.sum()), (abs(first) ** 2 + abs(second) ** 2).sum())
        )
    lagged, power = max(matches)
    assert ours == pytest.approx(lagged / power, rel=1e-3)


@pytest.mark.parametrize(("sites", "skull"), [(("O1", "C4"), 0.5), (("PO4", "PO3"), 2.0)])
def test_two_planted_sources_are_explained_and_placed_in_a_head_unlike_the_template(sites, skull):
    rng, head = np.random.default_rng(0), TrueHead(tuple(CAP), skull_factor=skull)
    places = np.array([under(site) for site in sites])
    raw = head.record(lagged_pair(head, places, 20, rng), 20, rng)
    fit = scalpwaves.fit_two_sources(raw, (8, 13)).iloc[0]
    assert fit["explained"] > 0.95 and fit["repeatability"] > 0.8
    assert fit["lag_ms"] == pytest.approx(20, abs=4)
    found = fit.filter(regex="^(leading|trailing)").to_numpy().reshape(2, 3)
    assert np.linalg.norm(found - 1000 * places, axis=1).max() < 20


@pytest.mark.parametrize("offset_m", [-0.005, 0.005])
def test_the_order_of_tangential_dipoles_does_not_hang_on_a_few_millimetres(offset_m):
    rng, head = np.random.default_rng(0), TrueHead(tuple(CAP), 0, 1)
    places = np.array([[0.005, -0.05, 0.04], [offset_m, 0.02, 0.06]])
    field = head.fields(places, np.array([[1.0, 0, 0]] * 2), rng) @ np.exp(
        -2j * np.pi * 10 * np.array([0, 0.02])
    )
    fit = scalpwaves.fit_two_sources(head.record(field, 100, rng, 20), (8, 13)).iloc[0]
    assert (
        fit["leading_y_mm"] < -30 and fit["lag_ms"] == pytest.approx(20, abs=4) and fit["outwardness"] < 0.3
    )


def test_a_slow_wave_over_the_whole_cortex_is_not_two_sources_and_noise_does_not_repeat():
    rng, head = np.random.default_rng(0), TrueHead(tuple(CAP))
    normals, flat = cortex(under("Cz"), 0.12)
    field = head.fields(CORTEX_M * normals, normals, rng) @ np.exp(-2j * np.pi * 10 * flat.imag / 1)
    wave, noise = (
        scalpwaves.fit_two_sources(head.record(field, size, rng), (8, 13)).iloc[0] for size in (20, 0)
    )
    assert wave["explained"] < 0.7 and wave["repeatability"] > 0.9
    assert abs(noise["repeatability"]) < 0.5


def test_the_search_places_a_dipole_as_a_plain_optimiser_does():
    rng, head = np.random.default_rng(0), template_head(centred(make_info(TEN_TWENTY, 128)))
    planted = [np.linalg.norm(head.places - under(site), axis=1).argmin() for site in ("O1", "C4")]
    wave = head.gains[planted, :, 2].T @ [1, 0.7j]
    wave += 0.1 * np.abs(wave).mean() * rng.standard_normal(19)
    wave -= wave.mean()
    pair = head.search(wave)
    found = [np.linalg.norm(head.places - place, axis=1).argmin() for place in pair.positions_m]

    def best_at(rows):
        def left_over(moments):
            fields = np.einsum("dek,dk->ed", head.gains[rows], moments.reshape(2, 3))
            return 1 - replace(pair, fields=fields).explains(wave)

        return 1 - min(optimize.minimize(left_over, rng.standard_normal(6)).fun for _ in range(3))

    assert pair.explains(wave) == pytest.approx(best_at(found), abs=1e-3)
    assert pair.explains(wave) > best_at(planted) - 1e-3


def test_without_any_lag_there_is_no_fit_and_a_small_cap_is_refused():
    standing = as_raw(np.outer(Y, delayed_cosines([0], 128, 10, np.random.default_rng(0))), INFO)
    assert scalpwaves.fit_two_sources(standing, (8, 13)).isna().all(axis=None)
    for function in (scalpwaves.fit_two_sources, scalpwaves.find_wave_patterns):
        with pytest.raises(InputError, match="at least 16 electrodes"):
            function(standing, (8, 13), channels=CAP[::5])
