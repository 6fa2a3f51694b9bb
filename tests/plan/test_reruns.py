"""A change alters the fingerprints of the jobs that depend on it, and of no others."""

import shutil
from pathlib import Path

import pytest

from scalpwaves.plan import fingerprint
from tests.studies import EVENTS, WAVES, add_recording, make_plan, make_raw, write_table

ANALYSES = {"waves": WAVES | {"factors": "group"}, "flat": {"method": "plane", "task": "a"}}
SUBJECT_02 = {"clean 02", "waves 02", "flat 02", "waves", "flat", "report"}


@pytest.fixture
def root(tmp_path):
    for subject in ("01", "02"):
        add_recording(tmp_path / "study", subject)
    write_table(
        tmp_path / "study/participants.tsv", [{"participant_id": f"sub-0{n}", "group": n} for n in (1, 2)]
    )
    yield tmp_path / "study"
    forget()


def forget():
    for cached in vars(fingerprint).values():
        getattr(cached, "cache_clear", lambda: None)()


def fingerprints(root, waves=None, **config):
    forget()
    plan = make_plan(root, analyses=ANALYSES | {"waves": ANALYSES["waves"] | (waves or {})}, **config)
    jobs = {"report": plan.report} | {name: plan.group(name) for name in ANALYSES}
    for subject in plan.scope.subjects:
        jobs |= {f"{name} {subject}": plan.measure(subject, name) for name in ANALYSES}
        jobs[f"clean {subject}"] = plan.cleans(subject, "waves")[0]
    return {name: job.link.fingerprint for name, job in jobs.items()}


def changed(before, after):
    return {name for name in after if after[name] != before.get(name)}


@pytest.mark.parametrize(
    ("waves", "config", "expected"),
    [
        ({}, {"output_dir": "elsewhere"}, set()),
        ({"band_hz": [7, 12]}, {}, {"waves 01", "waves 02", "waves", "report"}),
        ({"cleaning": {"reject_uv": 90}}, {}, {"waves 01", "waves 02", "waves", "report"}),
        (
            {"cleaning": {"highpass_hz": 2}},
            {},
            {"clean 01", "clean 02", "waves 01", "waves 02", "waves", "report"},
        ),
        ({"cleaning": {"drop_trials": {"02": [1]}}}, {}, {"waves 02", "waves", "report"}),
        ({"factors": []}, {}, {"waves", "report"}),
        ({}, {"recordings": {"bad_channels": {"02": "T8"}}}, SUBJECT_02),
        ({}, {"exclude": "02"}, {"waves", "flat", "report"}),
    ],
)
def test_a_setting(root, waves, config, expected):
    assert changed(fingerprints(root), fingerprints(root, waves, **config)) == expected


def test_analyses_with_equal_cleaning_share_a_copy(root):
    plan = make_plan(root, analyses=ANALYSES)
    assert plan.cleans("01", "waves") == plan.cleans("01", "flat")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda root: write_table(root / "sub-02/eeg/sub-02_task-a_events.tsv", EVENTS[1:]), SUBJECT_02),
        (lambda root: (root / "sub-02/eeg/sub-02_task-a_channels.tsv").unlink(), SUBJECT_02),
        (
            lambda root: make_raw(5).save(root / "sub-02/eeg/sub-02_task-a_eeg.fif", overwrite=True),
            SUBJECT_02,
        ),
        (lambda root: (root / "sub-02/eeg/sub-02_task-a_events.tsv").touch(), set()),
        (lambda root: add_recording(root, "02", name="task-b"), set()),
        (lambda root: add_recording(root, "03"), {name.replace("02", "03") for name in SUBJECT_02}),
        (
            lambda root: (root / "participants.tsv").write_text(
                "participant_id\tgroup\nsub-01\t2\nsub-02\t1\n"
            ),
            {"waves", "report"},
        ),
    ],
    ids=["events", "sidecar gone", "recording", "touched", "other task", "new subject", "participants"],
)
def test_a_file(root, edit, expected):
    before = fingerprints(root)
    edit(root)
    assert changed(before, fingerprints(root)) == expected


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("methods/fft2d/transform.py", {"waves 01", "waves 02", "waves", "report"}),
        ("methods/fft2d/figures.py", {"waves", "report"}),
        ("methods/chains/detect.py", set()),
        ("stats/anova.py", {"waves", "flat", "report"}),
        ("report/report.html.jinja", {"report"}),
        ("cleaning/ocular.py", SUBJECT_02 | {"clean 01", "waves 01", "flat 01"}),
    ],
)
def test_the_packages_code(root, tmp_path, monkeypatch, file, expected):
    package = Path(
        shutil.copytree(fingerprint.PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("*.pyc"))
    )
    monkeypatch.setattr(fingerprint, "PACKAGE", package)
    before = fingerprints(root)
    (package / file).write_text((package / file).read_text() + "\n")
    assert changed(before, fingerprints(root)) == expected
