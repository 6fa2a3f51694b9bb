"""The folder paper/ of a saved result, whose labels would be markup if they were not escaped."""

import re
import shutil
from html import unescape
from xml.etree import ElementTree

import pytest
from scipy import stats

import scalpwaves as sw
from scalpwaves.tsv import read_table
from tests.library.groups import PEOPLE, QUICK, at_rest, make_epochs
from tests.paper.checking import check_results
from tests.paper.pandoc import pandoc

LEVELS = ("a_b*c", "$x$", "low")
NAMES = {"load": {"low": "@foo"}}
GROUPS = {"young": "<b>", "old": "50% {} Holm 1979"}
SHOWN = ("a_b*c", "$x$", "@foo", *GROUPS.values())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    method = QUICK.changed(stimulus_s=1, mixed_model=True, level_names=NAMES)
    subjects = {
        f"{seed:02d}": sw.measure(
            make_epochs(seed, LEVELS[: 2 if seed == 7 else 3]), method, factors=["load"], n_surrogates=2
        )
        for seed in range(1, 8)
    }
    people = PEOPLE.replace(GROUPS)
    people.loc[6] = ["sub-07", "<b>", 40]
    result = sw.analyse_group(subjects, people, ["group"], ["age"], name="my_waves", simulated=True)
    return result.save(tmp_path_factory.mktemp("saved")).parent


def test_every_number_of_the_results_is_in_the_tables(folder):
    assert check_results(folder, "my_waves", folder) > 80


def test_that_check_notices_any_wrong_number(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("figures"))
    text = (folder / "paper/results.md").read_text()
    start, stop = text.index("\n## "), text.index("**Figure ")
    digits = [
        match.start()
        for match in re.finditer(r"(?<=[ (\[.−])(?!1979)\d", text[:stop])
        if match.start() > start
    ]
    for place in digits[:: len(digits) // 12]:
        wrong = str((int(text[place]) + 5) % 10)
        (copy / "paper/results.md").write_text(text[:place] + wrong + text[place + 1 :])
        with pytest.raises(AssertionError):
            check_results(copy, "my_waves", copy)


def test_statistic_and_degrees_of_freedom_give_the_p(folder):
    findings = read_table(folder / "findings.tsv")
    t, f = (findings[findings["statistic_name"] == name] for name in "tF")
    assert len(t) > 3 and len(f) > 2
    assert 2 * stats.t.sf(t["statistic"].abs(), t["df"]) == pytest.approx(t["p"].to_numpy(), rel=1e-5)
    p = stats.f.sf(f["statistic"], f["df"] * f["epsilon"], f["df_error"] * f["epsilon"])
    assert p == pytest.approx(f["p"].to_numpy(), rel=1e-5)


def test_each_tested_claim_has_one_row_of_the_statistics(folder):
    findings = read_table(folder / "findings.tsv").dropna(subset="p")
    tests = read_table(folder / "statistics.tsv").dropna(subset="claim")
    assert sorted(tests["claim"]) == sorted(findings["claim"])
    assert tests.set_index("claim").loc["effect_of_load", "test"].startswith("ANOVA")


def test_methods_give_the_design_and_are_the_reports(folder):
    methods = pandoc("--citeproc", "methods.md", folder=folder / "paper")
    design = (
        "from 19 scalp electrodes at 160 Hz",
        "within-subject factor was load ($x$; a_b*c; @foo)",
        "between-subject factor was group (50% {} Holm 1979: 3 subjects; <b>: 3 subjects)",
    )
    for words in design:
        assert words in unescape(methods) and words in unescape((folder / "report.html").read_text())


def test_only_what_was_used_is_cited_and_all_of_it_resolves(folder):
    paper = folder / "paper"
    keys = set(re.findall(r"^@\w+\{(\w+),", (paper / "references.bib").read_text(), re.M))
    built = pandoc("--citeproc", "methods.md", "results.md", folder=paper)
    assert set(re.findall(r'id="ref-(\w+)"', built)) == keys
    assert {"pang2020", "theiler1992", "cardoso1996", "barr2013", "greenhouse1959"} <= keys
    assert not {"alamia2023", "pascualmarqui1995", "perrin1989", "prichard1994", "donoghue2020"} & keys


def test_results_tell_of_simulation_and_exclusion(folder):
    results = pandoc("--citeproc", "results.md", folder=folder / "paper")
    assert "These data are simulated" in results
    assert "We excluded 07 (has no clean data in the cell" in results


def test_labels_stay_text_in_the_results_and_the_figure(folder):
    results = pandoc("--citeproc", "results.md", folder=folder / "paper")
    assert "<b>" not in results and "math" not in results and "citation" not in results
    in_figure = list(ElementTree.parse(folder / "paper/my_waves.svg").getroot().itertext())
    for label in SHOWN:
        assert label in unescape(results) and label in in_figure


def test_the_figure_is_lettered_and_fit_for_a_journal(folder):
    svg = ElementTree.parse(folder / "paper/my_waves.svg").getroot()
    texts = list(svg.iter("{http://www.w3.org/2000/svg}text"))
    letters = [text.text for text in texts if "700" in text.get("style")]
    assert letters == re.findall(r"\(\*\*(\w)\*\*\)", (folder / "paper/results.md").read_text())
    assert letters[:3] == ["A", "B", "C"]
    assert "Simulated data" in [text.text for text in texts]
    assert min(float(re.search(r"([\d.]+)px", text.get("style"))[1]) for text in texts) >= 6
    assert float(svg.get("width").removesuffix("pt")) / 72 * 25.4 == pytest.approx(180, abs=0.1)
    pdf = (folder / "paper/my_waves.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


def test_one_subject(tmp_path):
    sw.analyse_group(at_rest(1), name="one/subject").save(tmp_path)
    assert check_results(tmp_path, "one/subject", tmp_path) > 15
    assert (tmp_path / "paper/one_subject.pdf").exists()


def test_letters_that_the_font_lacks_draw_one_warning(tmp_path):
    people = PEOPLE.replace({"old": "老年", "young": "jünger α"})
    result = sw.analyse_group(at_rest(4), people, between=["group"])
    with pytest.warns(RuntimeWarning, match="lacks letters of '老年', which .* level_names") as caught:
        result.save(tmp_path)
    assert len(caught) == 1
    assert "lacks letters" in (tmp_path / "provenance.json").read_text()


def test_the_subjects_values_give_each_cells_mean(folder):
    subjects, cells = read_table(folder / "subjects.tsv"), read_table(folder / "tables/cells.tsv")
    compared = {"contrast_db": "table == 'periods' and period == 'on'", "amount_uv2": "table == 'amounts'"}
    for measure, rows in cells.groupby("measure"):
        means = subjects.query(compared[measure]).groupby(["load", "group"])[measure].mean()
        expected = rows.set_index(["load", "group"])["mean"]
        assert means[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4)
