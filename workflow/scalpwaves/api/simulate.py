"""What a wave in the cortex would look like on the user's own cap."""

from collections.abc import Sequence
from typing import Literal

import mne
import numpy as np

from scalpwaves.cortex.cache import fsaverage_head
from scalpwaves.cortex.scalp import TEMPLATE, place_on_template
from scalpwaves.cortex.surface import LEAST_FORWARD_SHARE
from scalpwaves.data.channel_names import OFF_SCALP
from scalpwaves.data.from_mne import locate_eeg
from scalpwaves.data.positions import head_centre, template_positions
from scalpwaves.dsp.seeds import Seed, resolve_seed
from scalpwaves.errors import InputError, listing
from scalpwaves.simulate.cortex import ORIGINS, CorticalCap, Place, add_bursts, in_both_halves

DIRECTIONS = ("forward", "backward", "outward", "inward")
FARTHEST_MM = 20  # from the cortex, for an origin


def simulate_cortical_wave(
    info: mne.Info,
    speed_m_per_s: float,
    direction: Literal["forward", "backward", "outward", "inward"] = "forward",
    seed: Seed = 0,
    *,
    origin: str | Sequence[float] | Sequence[Sequence[float]] = "occipital",
    extent_m: float = 0.05,
    frequency_hz: float = 10.0,
    amplitude_uv: float = 8.0,
    duration_s: float = 60.0,
) -> mne.io.RawArray:
    """Simulate a wave that runs along a folded cortex, in ordinary background, as a cap would record it.

    The cortex is fsaverage's, in a head of brain, skull and skin. The wave waxes and wanes, and the
    background is 1/f activity and standing alpha from the whole cortex. This needs the package nilearn. The
    first call builds the head, which takes about 20 s, and keeps it in ~/.cache/scalpwaves.

    Parameters
    ----------
    info : mne.Info
        The cap and the sampling rate. Each EEG channel needs a 10-05 name or a position.
    speed_m_per_s : float
        The speed along the folded surface, which is not the speed that the scalp shows.
    direction : "forward", "backward", "outward" or "inward"
        Outward spreads from the origin, and inward closes on it. Forward (from back to front) and backward
        take whichever of those two runs that way.
    seed : int
        The same seed gives the same recording.
    origin : str, (x, y, z), or a list of those places
        "occipital", "parietal", "temporal" or "frontal" is a place in both hemispheres. Other places are
        given in MNI millimetres. A wave stays in the hemisphere of its origin.
    extent_m : float
        The wave's amplitude falls as a Gaussian of the distance from the origin, with this SD.
    frequency_hz : float
        The wave's mean frequency.
    amplitude_uv : float
        Its RMS at the strongest electrode, under the average reference. The default is that of resting alpha.
        0 gives the background alone.
    duration_s : float
        The length of the recording.

    Returns
    -------
    mne.io.Raw
        The EEG channels of `info`, against a distant reference. Give it your study's reference with
        ``set_eeg_reference``.

    Examples
    --------
    >>> import mne, scalpwaves as sw
    >>> cap = mne.channels.make_standard_montage("biosemi32")
    >>> info = mne.create_info(cap.ch_names, 128, "eeg").set_montage(cap)
    >>> raw = sw.simulate_cortical_wave(info, 3, "backward")
    >>> result = sw.analyse_group([sw.measure(raw, sw.Plane(cortex=True), n_surrogates=0)])
    >>> bool(result.findings.set_index("claim").estimate["cortical_direction"] < 0)
    True
    """
    if not isinstance(info, mne.Info):
        raise InputError("info must be an mne.Info, such as raw.info.")
    if direction not in DIRECTIONS:
        raise InputError(f"direction must be one of {listing(DIRECTIONS)}, not {direction!r}.")
    _require_positive(speed_m_per_s=speed_m_per_s, extent_m=extent_m, frequency_hz=frequency_hz)
    if not (0 <= amplitude_uv < np.inf and 1 <= duration_s < np.inf):
        raise InputError("amplitude_uv must be 0 or more, and duration_s at least 1.")
    sfreq = info["sfreq"]
    if frequency_hz >= sfreq / 2:
        raise InputError(f"frequency_hz must be below half of the sampling rate, which is {sfreq:g} Hz.")
    rows, electrodes = _locate(info)
    origins = _list_origins(origin)
    rng = np.random.default_rng(resolve_seed(seed))
    cap = CorticalCap(fsaverage_head(), electrodes)
    _require_on_cortex(origins, 1000 * cap.cortex.vertices_m)
    outward = _outward_sign(direction, cap.forward_share(origins, extent_m))
    field = cap.wave(origins, extent_m, outward * 2 * np.pi * frequency_hz / speed_m_per_s)
    data = cap.background(rng, round(duration_s * sfreq), sfreq, alpha_hz=10.0)
    add_bursts(data, amplitude_uv * field, rng, sfreq, frequency_hz)
    return mne.io.RawArray(1e-6 * data, _describe(info, rows, direction, speed_m_per_s), verbose="error")


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise InputError(f"{name} must be above 0, not {value}.")


def _locate(info: mne.Info) -> tuple[list[int], np.ndarray]:
    """Return the rows of the EEG channels, and their directions on the template head."""
    eeg = locate_eeg(info)
    if len(eeg) < 2:
        raise InputError("info needs at least two channels of the type eeg.")
    named = template_positions(TEMPLATE)
    if lost := [site.recorded for site in eeg if site.name not in named and np.isnan(site.position).any()]:
        raise InputError(f"{listing(lost)} has neither a 10-05 name nor a position. Call set_montage first.")
    positions = np.array([site.position for site in eeg])
    on_scalp = np.isfinite(positions).all(axis=1) & [site.name not in OFF_SCALP for site in eeg]
    centred = positions - head_centre(positions[on_scalp])
    return [site.row for site in eeg], place_on_template([site.recorded for site in eeg], centred)


def _list_origins(origin: str | Sequence[float] | Sequence[Sequence[float]]) -> list[Place]:
    if isinstance(origin, str) and origin in ORIGINS:
        return in_both_halves(ORIGINS[origin])
    try:
        return [(x, y, z) for x, y, z in np.atleast_2d(np.array(origin, float))]
    except (TypeError, ValueError):
        raise InputError(f"origin must be one of {listing(ORIGINS)}, or (x, y, z) in MNI mm.") from None


def _require_on_cortex(origins: list[Place], vertices_mm: np.ndarray) -> None:
    """A place in metres would lie at the centre of the brain."""
    for place in origins:
        if np.abs(place).max() < 1 or not np.linalg.norm(vertices_mm - place, axis=1).min() <= FARTHEST_MM:
            raise InputError(
                f"The origin ({listing(place)}) is not on the cortex. Give it in MNI millimetres."
            )


def _outward_sign(direction: str, forward_share: float) -> int:
    if direction in ("outward", "inward"):
        return 1 if direction == "outward" else -1
    if abs(forward_share) < LEAST_FORWARD_SHARE:
        raise InputError(
            "A wave from this origin runs as much forward as backward. Choose outward or inward."
        )
    return 1 if (forward_share > 0) == (direction == "forward") else -1


def _describe(info: mne.Info, rows: list[int], direction: str, speed_m_per_s: float) -> mne.Info:
    """Keep the names and positions, but nothing that was true of a real recording."""
    fresh = mne.create_info([info.ch_names[row] for row in rows], info["sfreq"], "eeg")
    with mne.use_log_level("error"):
        fresh.set_montage(mne.pick_info(info, rows).get_montage(), on_missing="ignore")
    fresh["description"] = f"Simulated: a cortical wave that runs {direction} at {speed_m_per_s:g} m/s"
    return fresh
