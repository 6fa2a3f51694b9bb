"""The folded cortex, its head and its cache."""

import mne
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from scalpwaves.cortex import cache, needs
from scalpwaves.cortex.scalp import interpolation_matrix, place_on_template
from scalpwaves.cortex.surface import Cortex, read_fsaverage
from scalpwaves.data.channel_names import cap_positions
from scalpwaves.data.positions import head_centre
from scalpwaves.dsp.geometry import to_unit_sphere
from scalpwaves.errors import InputError
from scalpwaves.pipeline.config import validate

NAMES = list(cap_positions("biosemi64"))
RADIUS_M = 0.07


@pytest.fixture(scope="module")
def ball():
    turns = np.arange(4000) + 0.5
    height, around = 1 - 2 * turns / len(turns), np.pi * (1 + 5**0.5) * turns
    ring = np.sqrt(1 - height**2)
    points = np.column_stack([ring * np.cos(around), ring * np.sin(around), height])
    triangles = ConvexHull(points).simplices
    clockwise = np.linalg.det(points[triangles]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return Cortex(RADIUS_M * points, triangles)


def test_distances_on_a_ball_are_its_arcs(ball):
    start = ball.vertices_m[1234]
    arcs = RADIUS_M * np.arccos(np.clip(ball.vertices_m @ start / RADIUS_M**2, -1, 1))
    ratios = ball.distances_from(start)[arcs > 0.01] / arcs[arcs > 0.01]
    assert ratios.min() > 0.995 and ratios.mean() < 1.025  # a path from vertex to vertex is a little too long


def test_area_vectors_point_outward_and_add_up_to_the_area(ball):
    outward = (ball.area_vectors_m2 * ball.vertices_m).sum(axis=1) / RADIUS_M
    assert outward.min() > 0
    assert outward.sum() == pytest.approx(4 * np.pi * RADIUS_M**2, rel=0.01)


@pytest.mark.parametrize(
    ("origin", "share"), [((0, -1, 0), np.pi / 4), ((0, 1, 0), -np.pi / 4), ((0, 0, 1), 0)]
)
def test_a_wave_from_the_back_runs_forward(ball, origin, share):
    """Over a whole ball, the mean forward part of the way from pole to pole is pi / 4."""
    distances = ball.distances_from(RADIUS_M * np.array(origin))
    assert ball.forward_shares(distances, [10.0])[0] == pytest.approx(share, abs=0.03)


def test_a_wave_stays_in_its_hemisphere():
    cortex = read_fsaverage()
    reached = np.isfinite(cortex.distances_from(np.array([0.03, -0.08, 0.02])))
    assert reached[cortex.vertices_m[:, 0] > 0.005].all()
    assert not reached[cortex.vertices_m[:, 0] < -0.005].any()


def test_interpolation_keeps_a_constant_and_follows_a_smooth_map(ball):
    sites = to_unit_sphere(ball.vertices_m[::7])
    electrodes = to_unit_sphere(np.random.default_rng(0).standard_normal((50, 3)))
    matrix = interpolation_matrix(sites, electrodes)
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert matrix @ sites == pytest.approx(electrodes, abs=0.02)


def test_fields_are_like_those_of_mnes_sphere_model():
    """An independent head: other shells, another solver, and the electrodes where MNE puts them."""
    head = cache.fsaverage_head()
    info = mne.create_info(NAMES, 100.0, "eeg").set_montage("fsaverage_1005")
    sphere = mne.make_sphere_model("auto", "auto", info, verbose=False)
    to_head = mne.channels.compute_native_head_t(mne.channels.make_standard_montage("fsaverage_1005"))
    places = mne.transforms.apply_trans(to_head, head.cortex.vertices_m)
    normals = mne.transforms.apply_trans(to_head, to_unit_sphere(head.cortex.area_vectors_m2), move=False)
    inside = np.linalg.norm(places - sphere["r0"], axis=1) < 0.07
    chosen = np.flatnonzero(inside & (head.cortex.vertices_m[:, 2] > 0.02))[::100]
    dipoles = mne.Dipole(np.arange(len(chosen)), places[chosen], chosen * 0, normals[chosen], chosen * 0)
    theirs = mne.make_forward_dipole(dipoles, sphere, info, verbose=False)[0]["sol"]["data"]
    ours = head.leadfield_at(place_on_template(NAMES, np.zeros((64, 3))))[:, chosen]
    agreement = [np.corrcoef(pair)[0, 1] for pair in zip(ours.T, theirs.T, strict=True)]
    assert len(chosen) > 30 and min(agreement) > 0.9 and np.median(agreement) > 0.98


def test_an_electrode_without_a_known_name_goes_by_its_position():
    directions = place_on_template(["Oz", "E17"], np.array([[0.0, 0.1, 0.0], [0.0, 0.1, 0.0]]))
    assert directions[0, 1] < -0.9
    assert directions[1] == pytest.approx([0, 1, 0])


def test_biosemis_c3_is_not_taken_for_the_10_05_site():
    cap = cap_positions("biosemi128")
    positions = np.array(list(cap.values()))
    centred = positions - head_centre(positions)
    assert place_on_template(list(cap), centred) == pytest.approx(to_unit_sphere(centred))


def test_the_cache_builds_once_and_replaces_a_damaged_file(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALPWAVES_CACHE", str(tmp_path))
    built = []

    def build():
        built.append(1)
        return {"numbers": np.arange(1000)}

    cache.read_or_build("toy", build)
    assert cache.read_or_build("toy", build)["numbers"][7] == 7 and len(built) == 1
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:500])
    assert cache.read_or_build("toy", build)["numbers"][7] == 7 and len(built) == 2


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCALPWAVES_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.warns(RuntimeWarning, match="Set SCALPWAVES_CACHE"):
        assert cache.read_or_build("toy", lambda: {"one": np.ones(1)})["one"] == 1


def test_without_nilearn_only_the_cortex_stops_and_says_what_to_install(monkeypatch):
    monkeypatch.setattr(needs, "find_spec", lambda name: None)
    plane = {"method": "plane", "task": "rest"}
    assert validate({"simulate": {}, "analyses": {"alpha": plane}})
    with pytest.raises(InputError, match="analyses.alpha.cortex needs .* pip install nilearn"):
        validate({"simulate": {}, "analyses": {"alpha": plane | {"cortex": True}}})
    with pytest.raises(InputError, match="pip install nilearn"):
        read_fsaverage()
