"""A run replaces no file in paper/ that is the user's."""

import pytest

from scalpwaves.errors import InputError
from scalpwaves.pipeline.check.study import check_study
from scalpwaves.pipeline.job import Receipt
from scalpwaves.report.paper.markdown import NOTICE, make_document
from tests.studies import add_recording, make_plan, make_raw


@pytest.fixture
def plan(tmp_path):
    add_recording(tmp_path / "bids", "01", make_raw(1))
    plan = make_plan(tmp_path / "bids")
    (plan.out / "paper").mkdir(parents=True)
    return plan


def test_a_file_that_no_receipt_lists_stops_the_run(plan):
    for name in ("methods.md", "waves.pdf", "draft.md"):
        (plan.out / "paper" / name).write_text("mine")
    with pytest.raises(InputError, match=r"would replace paper/methods.md(,| and) paper/waves.pdf, which"):
        check_study(plan)
    (plan.out / "paper/methods.md").unlink()
    Receipt(files=["paper/waves.pdf"]).store(plan.out, "group/waves/paper")
    check_study(plan)


@pytest.mark.parametrize("name", ["methods.md", "references.bib", "supplement.zip"])
def test_a_file_that_was_put_there_after_a_run_stops_the_next(plan, name):
    (plan.out / "paper/results.md").write_text(make_document("results", []))
    Receipt(files=["paper/methods.md", "paper/results.md"]).store(plan.out, "group/.report")
    (plan.out / "paper" / name).write_text(f"mine, and then ours\n% {NOTICE}")
    with pytest.raises(InputError, match=f"would replace paper/{name}, which"):
        check_study(plan)


def test_our_files_are_known_without_their_receipts(plan):
    (plan.out / "paper/results.md").write_text(make_document("results", []))
    for name in ("waves.svg", "supplement.zip"):
        (plan.out / "paper" / name).touch()
    with pytest.raises(InputError, match="would replace paper/waves.svg, which"):  # of a new analysis
        check_study(plan)
    (plan.out / "group/waves").mkdir(parents=True)
    check_study(plan)
