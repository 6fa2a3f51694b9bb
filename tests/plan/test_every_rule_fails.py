"""Whichever rule fails or is killed after a change, the next run takes it up again.

The rules, Snakemake and the receipts are real. The jobs write placeholders, so that all can be tried.
"""

import json
import re
import uuid
from unittest.mock import patch

import pytest

from scalpwaves.pipeline.config import validate
from scalpwaves.pipeline.job import Receipt
from scalpwaves.pipeline.plan import fingerprint
from scalpwaves.pipeline.steps.execute import execute
from scalpwaves.pipeline.steps.files import Output
from scalpwaves.report.paper.markdown import NOTICE
from tests import studies
from tests.studies import ROOT, run_here

pytestmark = pytest.mark.slow

CONFIG = {
    "output_dir": "out",
    "simulate": {"n_subjects": 1, "tasks": ["rest"], "sfreq_hz": 1000, "mri": True},
    "analyses": {
        "plane": {"method": "plane", "task": "rest", "patterns": False, "two_sources": False, "cortex": True}
        | {"robustness": True},
        "fusion": {
            "method": "fusion",
            "task": "rest",
            "cleaning": {"scanner": {"volume_marker": "volume"}},
            "fa_template": "derivatives/templates/fa.nii.gz",
        },
    },
}
# Each rule's module, and the names of its jobs.
RULES = {
    "make_subject": ("simulate", r".*/make"),
    "make_dataset": ("describe", r"group/\.dataset"),
    "head": ("head", r"group/\.head"),
    "ingest": ("ingest", r".*_ingest"),
    "clean": ("clean", r".*_clean"),
    "quality_figures": ("quality", r".*/figures/.*"),
    "component_tables": ("components", r".*/eeg/.*_components"),
    "epoch": ("epoch", r".*/epoch"),
    "measure": ("measure", r".*/measure"),
    "surrogates": ("surrogates", r".*/surrogates"),
    "variants": ("variants", r".*/variants"),
    "subject_stage": ("stage", r"sub-.*/stage-.*"),
    "group_stage": ("stage", r"group/\.stages/.*"),
    "group": ("group", r"group/.*/group"),
    "tables": ("tables", r".*/table-.*"),
    "figures": ("figures", r".*/figure-.*"),
    "animated_figures": ("figures", r".*/animation-.*"),
    "claim_figures": ("figures", r".*/claims"),
    "paper_figure": ("paper_figure", r".*/paper"),
    "report": ("report", r"group/\.report"),
    "supplement": ("supplement", r"group/\.supplement"),
    "drop_cleaned": ("drop", r".*_drop"),
    "restore_cleaned": ("restore", r".*_restore"),
}


class Broken(Exception):
    pass


def write_placeholders(job):
    if job.step == "steps.drop":
        execute(job)
        return
    output = Output(job)
    for path in job.outputs:
        notice = f"% {NOTICE}\n" if path.suffix in (".md", ".bib") else ""  # or it counts as the user's
        output.text(path, notice + json.dumps({"empty_analyses": [], "serial": uuid.uuid4().hex}))
    output.commit()


def fail(job):
    raise Broken("on purpose")


def die_at_the_last_moment(job):
    """All the job's files are in place, and only its receipt is not finished."""
    store = Receipt.store

    def store_unless_finished(receipt, out, name):
        if receipt.fingerprint:
            raise Broken("on purpose")
        store(receipt, out, name)

    with patch.object(Receipt, "store", store_unless_finished):
        write_placeholders(job)


class Study:
    def __init__(self, folder):
        self.folder = folder
        self.changes = {}

    def run(self, *words, jobs="", ending=None, keep_cleaned=True):
        real_code = fingerprint.code

        def code(module, *others):
            return real_code(module, *others) + self.changes.get(module.rpartition(".")[2], "")

        def work(job):
            assert any(
                job.step == f"steps.{step}" and re.fullmatch(names, job.name)
                for step, names in RULES.values()
            )
            return ending(job) if re.fullmatch(jobs, job.name) else write_placeholders(job)

        with patch.object(fingerprint, "code", code), patch.object(studies, "execute", work):
            return run_here(validate(CONFIG | {"keep_cleaned": keep_cleaned}), self.folder, *words)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("rules"))
    study.run()
    return study


def test_every_rule_with_a_job_is_tried():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*"))
    assert set(re.findall(r"^rule (\w+):", text, re.M)) - set(RULES) == {"subject", "participant"}


@pytest.mark.parametrize("ending", [fail, die_at_the_last_moment])
@pytest.mark.parametrize("rule", RULES)
def test_the_next_run_takes_it_up(study, rule, ending):
    module, jobs = RULES[rule]
    keep_cleaned = rule != "drop_cleaned"
    if rule == "restore_cleaned":
        study.run(keep_cleaned=False)
    study.changes[module] = uuid.uuid4().hex
    target = "supplement" if rule == "supplement" else "all"
    with pytest.raises(Broken):
        study.run(target, jobs=jobs, ending=ending, keep_cleaned=keep_cleaned)
    assert any(re.fullmatch(jobs, job) for job in study.run(target, keep_cleaned=keep_cleaned))
    assert (study.folder / "out/report.html").exists()


def test_a_dropped_run_does_not_excuse_a_failed_cleaning(tmp_path):
    study = Study(tmp_path)
    study.run(keep_cleaned=False)
    study.changes["clean"] = "new"
    with pytest.raises(Broken):
        study.run("report", jobs=r".*_clean", ending=fail, keep_cleaned=False)
    assert any(job.endswith("_clean") for job in study.run("report", keep_cleaned=False))
