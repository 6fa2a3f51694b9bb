"""How well an amplifier's skew is estimated, in simulated and in real recordings (docs/cleaning.md).

    python -m benchmarks.skew [DATA_DIR] [--repeats N]

DATA_DIR holds the BIDS datasets eegmmidb, eegmat, eeglab and pictures. Without it, only simulations run.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from benchmarks.cleaning import Row, find_runs
from scalpwaves.cleaning.records import Skew
from scalpwaves.cleaning.skew import estimate_skew
from scalpwaves.cleaning.skew_pool import pool_skews
from scalpwaves.dsp.seeds import stream
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head

SFREQ = 250
SECONDS = 60
CLINICAL = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"
IN_ROWS = (
    "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 PO3 PO4 "
    "O1 Oz O2"
)
CAPS = {
    "19, clinical order": CLINICAL.split(),
    "32, front to back": IN_ROWS.split(),
    "64, BioSemi": mne.channels.make_standard_montage("biosemi64").ch_names,
}
EXTRAS = ("nothing", "alpha wave", "gamma wave", "mains")
WAVES = {"alpha wave": (10.0, 15.0), "gamma wave": (32.0, 3.0)}  # Hz and µV
WAVE_SPEED = 5.0  # m/s
MAINS_UV = 20.0
MAINS_RAD = 1.0  # from the first channel to the last, as a skew would give, and as much at random


def add_skew(data: np.ndarray, sfreq: float, places: np.ndarray, delay_ms: float) -> np.ndarray:
    """Return the channels as if each had been sampled this much later than the one before it."""
    length = data.shape[-1]
    mirrored = np.concatenate([data, data[..., ::-1]], axis=-1)
    seconds = delay_ms / 1000 * places[:, None]
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(2 * length, 1 / sfreq) * seconds)
    return np.fft.irfft(np.fft.rfft(mirrored) * turns)[..., :length]


def make_extra(
    extra: str, names: list[str], sfreq: float, length: int, rng: np.random.Generator
) -> np.ndarray:
    """Return channels x samples in µV, of what could be taken for a skew."""
    if extra == "nothing":
        return np.zeros((len(names), length))
    if extra == "mains":
        phases = MAINS_RAD * (np.linspace(0, 1, len(names)) + rng.uniform(-0.5, 0.5, len(names)))
        hz = 50 + rng.uniform(-0.1, 0.1)
        return MAINS_UV * np.cos(2 * np.pi * hz * np.arange(length) / sfreq + phases[:, None])
    hz, size_uv = WAVES[extra]
    montage = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    delays_s = np.array([montage[name][1] for name in names]) / WAVE_SPEED
    field = size_uv * np.exp(-2j * np.pi * hz * delays_s)
    return np.outer(field, activity.oscillation(rng, length, sfreq, hz)).real


def simulate(
    names: list[str], extra: str, delay_ms: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return windows of the simulator's background against an earlobe, and the positions."""
    head = standard_head()
    rows = [head.names.index(name) for name in names]
    data = activity.background(head.mixing, rng, SECONDS * SFREQ, SFREQ, alpha_hz=10.0)
    data = data[rows] - data[head.names.index("A1")] + make_extra(extra, names, SFREQ, data.shape[1], rng)
    data = add_skew(data, SFREQ, np.arange(len(rows)), delay_ms) + rng.standard_normal(data.shape)
    return data.reshape(len(rows), SECONDS, SFREQ).swapaxes(0, 1), head.positions[rows]


def score(skew: Skew | None, planted_ms: float) -> Row:
    labels = {"skew": "planted" if planted_ms else "none"}
    if skew is None:
        return labels | {"estimated": False}
    pooled = pool_skews({"": [skew]})
    return labels | {
        "estimated": True,
        "error_ms": skew.delay_ms - planted_ms,
        "half_ms": skew.half_ms,
        "covered": float(pooled.agrees_with(planted_ms)),
        "warned": float(not pooled.agrees_with(0)),
        "clear": float(pooled.is_clear()),
    }


def simulated_rows(repeats: int) -> Iterator[Row]:
    """A planted skew spans half a sample to a whole one over the cap, either way."""
    for (cap, names), extra, planted, repeat in product(CAPS.items(), EXTRAS, (0, 1), range(repeats)):
        rng = stream(0, cap, extra, str(planted), str(repeat))
        delay_ms = planted * rng.choice([-1, 1]) * rng.uniform(0.5, 1) * 1000 / SFREQ / len(names)
        windows, positions = simulate(names, extra, delay_ms, rng)
        skew = estimate_skew(windows, SFREQ, np.arange(len(names)), positions)
        yield {"cap": cap, "extra": extra} | score(skew, delay_ms)


def real_rows(folder: Path) -> Iterator[Row]:
    """These amplifiers are taken to have no skew. A planted one spans a sample over the cap."""
    for run in find_runs(folder, "eegmat", "eeglab", "pictures"):
        eeg = run.load()
        rows = eeg.rows("eeg")
        stored = [channel.recorded for channel in run.description.layout.channels]
        places = np.array([stored.index(eeg.channels[row].recorded) for row in rows])
        windows = 1e6 * eeg.sample_windows(rows)
        count, _, length = windows.shape
        rng = stream(0, run.description.stem)
        for extra, planted in product(EXTRAS, (0, 1)):
            added = make_extra(extra, eeg.names(rows), eeg.sfreq, count * length, rng)
            added = added.reshape(len(rows), count, length).swapaxes(0, 1)
            delay_ms = planted * 1000 / eeg.sfreq / len(rows)
            data = add_skew(windows + added, eeg.sfreq, places, delay_ms)
            skew = estimate_skew(data, eeg.sfreq, places, eeg.positions(rows))
            yield {"dataset": run.dataset, "extra": extra} | score(skew, delay_ms)
            if extra == "nothing" and planted:
                against_first = data[:, 1:] - data[:, :1]
                skew = estimate_skew(against_first, eeg.sfreq, places[1:], eeg.positions(rows[1:]))
                yield {"dataset": run.dataset, "extra": "new reference"} | score(skew, delay_ms)


def print_as_stored(folder: Path) -> None:
    for dataset in ("eegmmidb", "eegmat", "eeglab", "pictures"):
        skews = defaultdict(list)
        for run in find_runs(folder, dataset):
            if skew := run.load().skew:
                skews[run.description.subject].append(skew)
        print(dataset, pool_skews(skews))


def summarise(rows: pd.DataFrame, by: list[str]) -> str:
    groups = rows.groupby(by, sort=False)
    return str(groups.mean(numeric_only=True).assign(n=groups.size()).round(4).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=25)
    arguments = parser.parse_args()
    simulated = pd.DataFrame(simulated_rows(arguments.repeats))
    print(
        "Simulated", summarise(simulated, ["cap", "skew"]), summarise(simulated, ["extra", "skew"]), sep="\n"
    )
    if arguments.folder:
        real = pd.DataFrame(real_rows(arguments.folder))
        print("\nReal", summarise(real, ["dataset", "extra", "skew"]), sep="\n")
        print_as_stored(arguments.folder)
    print(f"\n{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
