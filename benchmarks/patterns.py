"""Plane, rotating and radial waves in simulated EEG, named by us and by WaveSpace's optical flow.

python -m benchmarks.patterns [--wavespace PYTHON]

WaveSpace is GPL, so it lives in an environment of its own, whose interpreter is named here.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.interpolate import RBFInterpolator

import scalpwaves
from benchmarks.dipole_pairs import TrueHead
from benchmarks.shapes import SHAPES, shape_field
from scalpwaves.dsp.geometry import flatten
from scalpwaves.simulate.head import scalp_names, standard_head

CENTRE_M = (0.02, -0.03)
AXIS_M = np.linspace(-0.11, 0.11, 12)
AROUND_M = 0.05  # within this of a singular point, the flow gives its kind
# On noise-free analytic phase, its flow points against the travel and its index calls a source a saddle.
# So the flow is reversed, and both kinds of point count.
WAVESPACE = """
import sys
import numpy as np
from WaveSpace.Utils import WaveData
from WaveSpace.WaveAnalysis import OpticalFlow
grids = np.load(sys.argv[1])
time = np.arange(grids.shape[-1]) / 32
waves = WaveData.WaveData(time=time, sampleRate=32)
names = [str(number) for number in range(grids[0, ..., 0].size)]
waves.add_data_bucket(WaveData.DataBucket(grids, "eeg", "trl_posx_posy_time", names, 32, time=time))
OpticalFlow.create_uv(waves, type="angle", alpha=0.1)
flows = -waves.get_data("UV").mean(axis=-1)
np.savez(sys.argv[2], flows=flows, points=[sum(OpticalFlow.poincare_index(flow)) for flow in flows])
"""


def to_grid(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return y x x x samples of the analytic signal, at 32 Hz without the filter's edges."""
    analytic = raw.copy().filter(8, 13, method="iir").apply_hilbert().get_data()[:, 64:-64:4]
    places = np.stack(np.meshgrid(AXIS_M, AXIS_M), axis=-1).reshape(-1, 2)
    spline = RBFInterpolator(flatten(standard_head().positions[:64]), analytic)
    return spline(places).reshape(len(AXIS_M), len(AXIS_M), -1)


def name_flow(flow: np.ndarray, points: np.ndarray) -> tuple[str, complex]:
    """WaveSpace gives the flow and its singular points. The clearest of those names the pattern."""
    places = AXIS_M + 1j * AXIS_M[:, None]
    best, centre = 0j, complex(np.nan)
    for point in places[points > 0] - (AXIS_M[1] - AXIS_M[0]) * (0.5 + 0.5j):
        near = np.abs(places - point) < AROUND_M
        turned = np.mean(np.exp(1j * (np.angle(flow[near]) - np.angle(places[near] - point))))
        if abs(turned) > abs(best):
            best, centre = turned, point
    if not best:
        return "plane", centre
    quarter = round(np.angle(best) / (np.pi / 2)) % 4
    return ("outward", "anticlockwise", "inward", "clockwise")[quarter], centre


def ask_wavespace(python: str, recordings: list[mne.io.BaseRaw]) -> list[tuple[str, complex]]:
    with tempfile.TemporaryDirectory() as folder:
        grids, answer = Path(folder) / "grids.npy", Path(folder) / "answer.npz"
        np.save(grids, [to_grid(raw) for raw in recordings])
        subprocess.run([python, "-c", WAVESPACE, grids, answer], check=True)
        with np.load(answer) as found:
            return list(map(name_flow, found["flows"], found["points"]))


def ask_scalpwaves(raw: mne.io.BaseRaw) -> tuple[str, complex]:
    (window,) = scalpwaves.find_wave_patterns(raw, (8, 13)).itertuples()
    return window.best_pattern, complex(window.centre_x_m, window.centre_y_m)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wavespace", help="a Python that has WaveSpace 1.1.9")
    parser.add_argument("--repeats", type=int, default=4)
    options = parser.parse_args()
    mne.set_log_level("error")
    rng = np.random.default_rng(0)
    cases = [(size, shape) for size in (20, 5) for shape in SHAPES] * options.repeats
    head = TrueHead(scalp_names())
    recordings = [head.record(shape_field(shape, CENTRE_M)[head.rows], size, rng, 5) for size, shape in cases]
    answers = {"scalpwaves": list(map(ask_scalpwaves, recordings))}
    if options.wavespace:
        answers["WaveSpace"] = ask_wavespace(options.wavespace, recordings)
    rows = []
    for tool, found in answers.items():
        for (size, shape), (name, centre) in zip(cases, found, strict=True):
            error_cm = 100 * abs(centre - complex(*CENTRE_M)) if name == shape else np.nan
            rows.append((size, tool, shape, name == shape, error_cm))
    table = pd.DataFrame(rows, columns=["peak_uv", "tool", "shape", "right", "centre_error_cm"])
    print(table.pivot_table("right", ["peak_uv", "tool"], "shape", "sum"))
    print(table.groupby(["peak_uv", "tool"]).agg({"right": "mean", "centre_error_cm": "median"}).round(2))


if __name__ == "__main__":
    main()
