"""Whole runs on two cores: at full size, scaled up, without nulls, and beside mne-bids-pipeline.

python -m benchmarks.size full|scaling|dry-run|nulls
python -m benchmarks.size pipeline --eegmmidb BIDS_DIR --pipeline PATH_TO_mne_bids_pipeline
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.runs import HIMMELSTOSS, measure, run, simulate
from scalpwaves.config import read_config_file
from scalpwaves.resources import SAMPLE_CONFIG

PIPELINE_CONFIG = """
bids_root = {root!r}
deriv_root = {out!r}
task = "motor"
runs = ["03", "04"]
ch_types = ["eeg"]
conditions = ["cue"]
l_freq, h_freq, notch_freq = 0.5, 70, 60
epochs_tmin, epochs_tmax, baseline = -0.6, 1.0, None
reject = dict(eeg=500e-6)
n_jobs = 2
"""


def full(folder: Path, _: argparse.Namespace) -> None:
    root = simulate(folder, 34, sfreq_hz=1000, n_words=280, word_interval_s=3.0)
    seconds, peak = run(folder / "run", {"bids_root": str(root), "analyses": HIMMELSTOSS})
    print(f"34 subjects x 280 trials x 68 channels at 1,000 Hz: {seconds:.0f} s, at most {peak:.0f} MB a job")


def scaling(folder: Path, _: argparse.Namespace) -> None:
    seconds = {}
    for subjects, words in ((2, 60), (20, 60), (2, 600)):
        root = simulate(folder / str(words), subjects, n_words=words)
        seconds[subjects, words] = run(
            folder / f"run-{subjects}-{words}", {"bids_root": str(root), "analyses": HIMMELSTOSS}
        )[0]
        print(
            f"{subjects} subjects, {words} trials: {seconds[subjects, words]:.0f} s, "
            f"{seconds[subjects, words] / seconds[2, 60]:.1f}x"
        )


def dry_run(folder: Path, _: argparse.Namespace) -> None:
    root = simulate(folder, 1000, n_words=280)
    print(
        "Dry run of 1,000 subjects: "
        f"{run(folder / 'run', {'bids_root': str(root), 'analyses': HIMMELSTOSS}, '--dry-run')[0]:.0f} s"
    )


def nulls(folder: Path, _: argparse.Namespace) -> None:
    sample = read_config_file(SAMPLE_CONFIG)
    without = sample | {
        "analyses": {name: own | {"surrogates": {"count": 0}} for name, own in sample["analyses"].items()}
    }
    (seconds, peak), (base, _peak) = run(folder / "with", sample), run(folder / "without", without)
    print(
        f"The sample: {seconds:.0f} s with nulls (at most {peak:.0f} MB a job), {base:.0f} s without, "
        f"{seconds / base:.2f}x"
    )


def pipeline(folder: Path, options: argparse.Namespace) -> None:
    root = shutil.copytree(
        options.eegmmidb, folder / "bids", copy_function=shutil.copyfile
    )  # the other tool writes locks
    for path in (root, *root.rglob("*")):
        path.chmod(0o755)
    (folder / "pipeline.py").write_text(PIPELINE_CONFIG.format(root=str(root), out=str(folder / "theirs")))
    theirs = [options.pipeline, "--config", str(folder / "pipeline.py"), "--steps", "preprocessing"]
    design = {
        "task": "motor",
        "run": ["03", "04"],
        "events": {"trial_type": "cue"},
        "cleaning": {"reject_uv": 250},
    }
    ours = {
        "bids_root": str(root),
        "analyses": {name: {"method": name, **design} for name in ("p1", "cycles")},
    }
    for name in ("First run", "Nothing to do"):
        print(
            f"{name}: scalpwaves {run(folder / 'ours', ours)[0]:.1f} s, mne-bids-pipeline "
            f"{measure(theirs, folder / 'theirs.log')[0]:.1f} s"
        )


def main() -> None:
    benchmarks = {"full": full, "scaling": scaling, "dry-run": dry_run, "nulls": nulls, "pipeline": pipeline}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="+", choices=list(benchmarks))
    parser.add_argument("--eegmmidb", type=Path)
    parser.add_argument("--pipeline", default="mne_bids_pipeline")
    options = parser.parse_args()
    for name in options.which:
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder), options)


if __name__ == "__main__":
    main()
