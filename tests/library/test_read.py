"""Saving a result, and reading one that was saved or that the workflow made."""

import json
import shutil
from itertools import count

import pandas as pd
import pytest
import yaml

import scalpwaves as sw
from scalpwaves.errors import UnusableDataError
from scalpwaves.methods.fft2d import measure as fft2d
from tests.library.groups import PEOPLE, at_rest, verdicts
from tests.reading import visible_text
from tests.releases import RELEASES, python, unpack_release
from tests.studies import Results, add_recording, read, read_answers

LINE = {"method": "fft2d", "task": "a", "lines": {}, "surrogates": {"count": 2}}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def result():
    return sw.analyse_group(at_rest(), PEOPLE.replace({"old": "<old>"}), between=["group"], name="rest")


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved") / "new" / "folder").parent


@pytest.fixture(scope="module")
def workflow(tmp_path_factory):
    root = tmp_path_factory.mktemp("workflow") / "study"
    for subject in ("01", "02"):
        add_recording(root, subject)
    quick = LINE | {"spectrum_hz": None}
    return Results(root, report=True, analyses={"alpha": quick, "theta": quick | {"band_hz": [4, 7]}}).out


def test_a_saved_result_is_read_back_and_saves_the_same_files(result, saved, tmp_path):
    again = sw.read_result(str(saved))
    assert (again.name, again.answer, again.figure_names) == ("rest", result.answer, result.figure_names)
    pd.testing.assert_frame_equal(again.findings, result.findings, check_exact=True)
    pd.testing.assert_frame_equal(again.tables["strengths"], result.tables["strengths"], check_exact=True)
    again.save(tmp_path)
    first, second = contents(saved), contents(tmp_path)
    compared = [path for path in first if path.suffix in (".tsv", ".png", ".html")]
    assert [path for path in compared if first[path] != second[path]] == []
    assert all(path.with_suffix(".json") in first for path in first if path.suffix == ".tsv")


def test_the_saved_report_tells_of_no_cleaning(saved):
    text = visible_text(saved / "report.html")
    assert "without any cleaning by scalpwaves" in text and "Waves at 8-13 Hz run forward" in text
    absent = ("Cleaned runs", "filtered", "interpolated", "The reference was", "snakemake", "group/rest")
    assert [words for words in absent if words.lower() in text.lower()] == []
    assert "<old>" not in (saved / "report.html").read_text()


def test_saving_again_replaces_only_what_saving_wrote(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "copy")
    (folder / "figures/mine.png").write_text("mine")
    other = sw.analyse_group(at_rest(3))
    other.save(folder)
    assert (folder / "figures/mine.png").read_text() == "mine"
    assert not (folder / "figures/claim_effect_of_group.png").exists()
    assert sw.read_result(folder).included == ["01", "02", "03"]

    (folder / "findings.tsv").write_text("with my notes")
    before = contents(folder)
    with pytest.raises(ValueError, match="would replace: findings.tsv"):
        other.save(folder)
    assert contents(folder) == before


@pytest.mark.parametrize("place", [".", "group/alpha", "group/new", "findings.tsv"])
def test_the_workflows_files_are_not_saved_over(result, workflow, place):
    before = contents(workflow)
    with pytest.raises(ValueError, match="results of the workflow|is a file"):
        result.save(workflow / place)
    assert contents(workflow) == before


def test_the_workflows_analysis_gives_its_answer_tables_and_figures(workflow, tmp_path):
    result = sw.read_result(workflow, "alpha")
    assert result.answer == read_answers(workflow)["alpha"] == sw.read_result(workflow / "group/alpha").answer
    findings = read(workflow / "findings.tsv").query("analysis == 'alpha'")
    assert list(result.findings) == list(findings) and list(verdicts(result)) == list(findings["verdict"])
    result.save(tmp_path)
    theirs, ours = contents(workflow / "group/alpha"), contents(tmp_path)
    compared = [path for path in ours if path in theirs and path.suffix in (".tsv", ".png")]
    assert len(compared) > 8 and [path for path in compared if ours[path] != theirs[path]] == []
    text = visible_text(tmp_path / "report.html")
    assert "The reference was" in text and "without any cleaning" not in text


def test_a_run_that_stopped_before_the_report_can_be_read(workflow, tmp_path):
    shutil.copytree(workflow / "group/theta", tmp_path / "group/theta")
    assert sw.read_result(tmp_path).answer == read_answers(workflow)["theta"]


def test_a_wrong_folder_or_name_is_explained(workflow, tmp_path):
    cases = {
        "no such folder": (tmp_path / "absent",),
        "holds no group results": (tmp_path,),
        "Name one of alpha, theta": (workflow,),
        "no analysis 'alpah'. Did you mean 'alpha'": (workflow, "alpah"),
    }
    for message, arguments in cases.items():
        with pytest.raises(ValueError, match=message):
            sw.read_result(*arguments)


def test_a_damaged_or_newer_result_is_explained(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "copy")
    (folder / "for_figures.npz").write_bytes((saved / "for_figures.npz").read_bytes()[:100])
    with pytest.raises(ValueError, match="missing or damaged"):
        sw.read_result(folder)
    record = json.loads((folder / "outcome.json").read_text())
    (folder / "outcome.json").write_text(json.dumps(record | {"format_version": 99}))
    with pytest.raises(ValueError, match="newer scalpwaves"):
        sw.read_result(folder)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_releases_folder_gives_its_findings_and_tables(version, tmp_path, tmp_path_factory):
    for subject in ("01", "02"):
        add_recording(tmp_path / "study", subject)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"analyses": {"waves": LINE}}))
    release = unpack_release(RELEASES[version], tmp_path_factory)
    python(release, "-m", "scalpwaves", "study", "out", "--config", "config.yaml", "--cores", 1, cwd=tmp_path)
    out = tmp_path / "out"
    result = sw.read_result(out, "waves")
    assert list(verdicts(result)) == list(read(out / "findings.tsv")["verdict"])
    assert set(result.tables) == {path.stem for path in out.glob("group/waves/tables/*.tsv")}
    assert "direction" in repr(result) and "direction" in result._repr_html_()
    with pytest.raises(ValueError, match="Run the workflow on that folder once more"):
        result.plot("direction")
    if version == 1:
        with pytest.raises(ValueError, match="have no scalp speeds"):
            _ = result.speeds
    else:
        assert result.answer == read_answers(out)["waves"] and len(result.subject_findings)


def test_surrogates_that_fail_draw_a_warning_from_the_workflow_too(tmp_path, monkeypatch):
    summarise, calls = fft2d.summarise, count()

    def fail_once(subject, params):
        if subject.surrogate and next(calls) == 0:
            raise UnusableDataError("nothing to measure")
        return summarise(subject, params)

    monkeypatch.setattr(fft2d, "summarise", fail_once)
    add_recording(tmp_path / "study")
    out = Results(tmp_path / "study", report=True, analyses={"alpha": LINE | {"spectrum_hz": None}}).out
    assert (
        "Some surrogates of sub-01 could not be measured, and are left out." in sw.read_result(out).warnings
    )
