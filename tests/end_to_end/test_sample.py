"""The whole sample, as the README runs it, against its planted truth."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import scalpwaves
from tests.browser import launched, open_view, opened, page_width, serious_findings
from tests.library.from_results import assert_library_agrees
from tests.reading import lines_without_a_value
from tests.studies import ROOT, command, read, read_answers, verdicts

pytestmark = pytest.mark.slow
# The published mean speed is too unstable to show the planted wave, so mean_speed_positive is not here.
PLANTED = {
    "words": [
        "p1_travels",
        "power_shortens_latency",
        "earlier_power_shortens_latency",
        "effect_of_response_x_features",
    ],
    "word-cycles": ["amplitude_shortens_latency"],
    "word-speed": ["evoked_wave_travels", "p1_latency_trend", "n1_latency_trend", "lags_match_p1"],
    "word-chains": [
        "alpha_waves_occur",
        "direction",
        "subjects_have_direction",
        "stimulus_turns_waves_forward",
        "direction_changes_over_time",
        "alpha_waves_shorten",
        "backward_waves_speed_reactions",
    ],
    "onoff": [
        "forward_above_zero",
        "backward_above_zero",
        "forward_during_stimulus",
        "backward_at_rest",
        "subjects_have_direction",
        "stimulus_turns_waves_forward",
        "effect_of_stimulus",
        "amount_depends_on_stimulus",
        "direction_changes_over_time",
        "time_course_depends_on_stimulus",
        "spectrum_has_direction",
        "stimulus_changes_spectrum",
        "spectrum_depends_on_stimulus",
    ],
    "rest": ["backward_above_zero", "direction", "subjects_have_direction", "spectrum_has_direction"],
    "rest-plane": ["planes_fit", "direction", "subjects_have_direction"],
}
CLAIMS = [(analysis, claim) for analysis, claims in PLANTED.items() for claim in claims]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    return folder / "results", command("snakemake", "-s", ROOT / "Snakefile", "--cores", 2, cwd=folder)


@pytest.fixture(scope="module")
def out(finished):
    return finished[0]


@pytest.fixture(scope="module")
def truth(out):
    return json.loads((out / "sourcedata/truth.json").read_text())


def test_the_sites_and_their_latencies_are_recovered(out, truth):
    electrodes = read(out / "group/words/tables/electrodes.tsv").set_index("channel")
    sites = [truth["planted"][f"{role}_site"] for role in ("leading", "trailing")]
    assert [electrodes[f"{role}_count"].idxmax() for role in ("leading", "trailing")] == sites
    measured = (
        read(out / "group/words/subjects.tsv")
        .query("table == 'channels'")
        .set_index(["participant_id", "channel"])
    )
    assert len(truth["subjects"]) == 12
    for subject, tasks in truth["subjects"].items():
        for site in sites:
            planted = sum(cell[site] for cell in tasks["semantic"]["p1_latency_ms"].values()) / 4
            assert measured.loc[(subject, site), "latency_ms"] == pytest.approx(planted, abs=4)


def test_every_planted_effect_is_found_with_its_sign(out):
    assert verdicts(out)[CLAIMS].eq("found").all(), verdicts(out)[CLAIMS]
    estimates = read(out / "findings.tsv").set_index(["analysis", "claim"])["estimate"]
    assert estimates["rest", "direction"] < 0 and estimates["rest-plane", "direction"] < 0
    lags = read(out / "group/words/tables/latency_differences.tsv").set_index("cell")["latency_difference_ms"]
    assert lags[["yes / many", "no / few"]].max() < lags[["yes / few", "no / many"]].min()


@pytest.mark.parametrize(
    "analysis", ["words", "word-cycles", "word-speed", "word-chains", "rest", "rest-plane", "rest-centroid"]
)
def test_the_library_gives_the_workflows_findings_on_its_cleaned_data(out, analysis):
    assert_library_agrees(out, analysis)


def test_nothing_else_is_found(out):
    """amplitude_varies_over_cycles is borderline in these subjects, and other draws of surrogates find it."""
    assert set(verdicts(out).index[verdicts(out) == "found"]) - set(CLAIMS) == set()


def test_each_rows_interval_p_and_verdict_agree(out):
    checked = 0
    for path in (out / "findings.tsv", *out.glob("group/*/subject_findings.tsv")):
        rows = read(path).dropna(subset=["ci_low", "p"])
        checked += len(rows)
        assert ((rows["ci_low"] > 0) | (rows["ci_high"] < 0)).equals(rows["p"] < 0.05), path
        assert (rows.loc[rows["verdict"] == "found", "p"] < 0.05).all()
    assert checked > 100


def test_the_quoted_speeds_are_the_planted_ones(out, truth):
    speeds = read(out / "speeds.tsv").set_index(["analysis", "cell", "band"])
    for key in (("word-chains", "all", "alpha"), ("rest-plane", "all", "8-13 Hz")):
        assert speeds.loc[key, "ci_low"] < truth["planted"]["wave_speed_m_per_s"] < speeds.loc[key, "ci_high"]
    no_wave = speeds.loc["word-chains", "all", "theta"]
    assert np.isnan(no_wave["speed_m_per_s"]) and len(no_wave["note"]) > 10
    latencies = read(out / "group/word-speed/subjects.tsv").query("table == 'latencies'")
    sites = latencies.groupby("channel")[["distance_m", "p1_ms"]].mean()
    slowness = ((sites.loc["Pz", "p1_ms"] - sites["p1_ms"]) / sites["distance_m"]).drop("Pz").mean() / 1000
    assert speeds.loc[("word-speed", "all", "7-13 Hz"), "speed_m_per_s"] == pytest.approx(
        1 / slowness, rel=0.2
    )


def test_every_subject_has_their_own_backward_wave_at_rest(out):
    rows = read(out / "group/rest/subject_findings.tsv").query("claim == 'direction'")
    assert len(rows) == 12 and (rows["verdict"] == "found").all() and (rows["estimate"] < 0).all()


def test_the_spectrum_peaks_in_alpha_and_every_subject_has_a_rival(out):
    spectrum = read(out / "group/rest/tables/spectrum.tsv").set_index("frequency_hz")
    assert 8 <= spectrum["backward_db"].idxmax() <= 13 and not spectrum.loc[16:, "in_cluster"].any()
    rivals = read(out / "group/rest-plane/tables/two_sources.tsv")
    assert (
        len(rivals) == 12
        and rivals["explained"].between(0.5, 1).all()
        and (rivals["repeatability"] > 0.5).all()
    )


def test_what_noise_gives_is_called_so(out):
    claims = [("rest", "forward_backward_correlation"), ("rest-centroid", "speed_rises_with_frequency")]
    assert verdicts(out)[claims].eq("also_in_surrogates").all()


def test_exactly_the_planted_bad_channels_are_found(out, truth):
    seen = set()
    for path in out.glob("sub-*/eeg/*_cleaning.json"):
        ((stem, facts),) = json.loads(path.read_text())["recordings"].items()
        subject, task = stem.split("_task-")
        assert list(facts["bad_channels"]) == [truth["subjects"][subject][task]["bad_channel"]]
        seen.add((subject, task))
    assert len(seen) == 12 * 3


def test_the_report_is_whole_offline_and_labelled(out):
    page = (out / "report.html").read_text()
    figures = list(out.glob("group/*/figures/*.png"))
    assert all(path.with_suffix(".svg").read_text().count("Simulated data") for path in figures)
    heads = list(out.glob("group/*/figures/answer.png"))
    copies = list(out.glob("group/*/figures/claim_[0-9]*.png"))
    only_written = list(out.glob("group/*/figures/two_sources.png"))
    assert page.count("<figure>") == len(figures) - len(heads) - len(copies) - len(only_written)
    assert len(heads) == 8 and len(only_written) == 1
    assert lines_without_a_value(out) == []
    assert "data:image/gif" in page and "Simulated data." in page
    assert not re.search(r'(src|srcset|href)="(?!data:|#)', page)
    assert not re.search(r"\b(nan|None(?! was))\b", re.sub(r'src(set)?="[^"]*"', "", page))
    assert [words for words in re.findall(r'<th scope="col"[^>]*>([^<]*)', page) if "_" in words] == []
    assert read(out / "findings.tsv")["simulated"].all()


def test_the_answers_are_the_planted_waves(out, truth):
    answers = read_answers(out)
    sites = "{leading_site} to {trailing_site}".format_map(truth["planted"])
    planted = {
        "words": f"as if it moved from {sites} at",
        "word-cycles": "A larger alpha peak in the last cycle goes with an earlier P1",
        "word-speed": "as if it moved toward Pz at",
        "word-chains": "run backward on average over the epoch at",
        "onoff": "run forward during stimulation and backward without stimulation",
        "rest": "run backward, beyond what noise gives, and 12 of 12 subjects",
        "rest-plane": "run backward at",
        "rest-centroid": "shows nothing beyond its surrogates",
    }
    assert [name for name, words in planted.items() if words not in answers[name]] == []
    low, high = map(float, re.search(r"CI (\S+) to (\S+)\)", answers["rest-plane"]).groups())
    assert low < truth["planted"]["wave_speed_m_per_s"] < high


def test_every_methods_part_of_the_report_works_on_a_phone(out):
    with launched() as browser, opened(browser, out / "report.html") as page:
        answers = page.locator("#findings .answer").all()
        assert len(answers) == 8
        for answer in answers:
            assert answer.bounding_box()["y"] < 800  # the first screen of a laptop
        page.set_viewport_size({"width": 400, "height": 700})
        for name in ["findings", *(f"analysis-{number}" for number in range(1, 9)), "quality", "subject-1"]:
            open_view(page, name)
            assert page_width(page) <= 400 and serious_findings(page) == [], name


def test_the_terminal_is_brief_and_ends_with_the_answers(finished):
    out, printed = finished
    lines = printed.splitlines()
    assert len(lines) < 60 and lines[-1] == f"Report: {out / 'report.html'}"
    assert lines[-9:-1] == [f"  {name}: {answer}" for name, answer in read_answers(out).items()]
    assert "SIMULATED" in lines[-10]


def test_every_figure_fits_a_page_with_legible_text(out):
    paths = list(out.glob("group/*/figures/*.svg"))
    assert len(paths) > 50
    for path in paths:
        drawing = path.read_text()
        assert float(re.search(r'width="([\d.]+)pt"', drawing)[1]) <= 7.21 * 72, path
        assert min(map(float, re.findall(r"font(?:-size)?:[^;]*?([\d.]+)px", drawing))) >= 6, path


def test_the_speed_map_is_a_patch_around_the_p1_at_about_the_quoted_speed(out):
    (mesh,) = scalpwaves.read_result(out, "word-speed").plot("figure_3_maps").axes[0].collections
    speed = mesh.get_array().filled(np.nan)
    shown = np.isfinite(speed)
    assert shown.sum() > 200 and ndimage.label(shown)[1] <= 3
    corners = mesh.get_coordinates().data
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    time_ms, frequency_hz = np.median(centres[shown], axis=0)
    assert 8 < frequency_hz < 13 and 50 < time_ms < 200
    quoted = read(out / "speeds.tsv").query("analysis == 'word-speed'")["speed_m_per_s"].item()
    assert np.nanmedian(speed) == pytest.approx(quoted, rel=0.3)


def test_a_newcomer_gets_no_warning(out):
    provenance = json.loads((out / "provenance.json").read_text())
    assert not (provenance["analysis_warnings"] or provenance["data_warnings"] or provenance["biases"])


def test_no_job_warned(out):
    logs = [log.read_text() for log in out.glob("logs/**/*.log") if not log.name.startswith("snakemake_")]
    assert len(logs) > 500 and [log for log in logs if "Warning" in log] == []


@pytest.mark.parametrize("folder", [".", "sourcedata/simulated"])
def test_the_results_and_the_simulated_study_are_valid_bids(out, folder):
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run([validator, out / folder, "--json"], capture_output=True, text=True)
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == [] and done.returncode == 0


def test_snakemakes_own_report_works(out):
    command("snakemake", "-s", ROOT / "Snakefile", "--report", "own.html", cwd=out.parent)
    assert "figure_1b_erps" in (out.parent / "own.html").read_text()


def test_every_table_and_figure_of_the_manual_is_a_declared_output(out):
    summary = command("snakemake", "-s", ROOT / "Snakefile", "--summary", cwd=out.parent)
    declared = [line.split("\t")[0] for line in summary.splitlines() if line.startswith("results/")]
    pages = [page for page in ROOT.glob("docs/methods/*.md") if page.stem != "fusion"]
    pattern = r"`(?:figures/|tables/|sub-\*/[^`]*/\*|(?=figure_|table_|microstate_))([\w.-]+)"
    named = {name for page in pages for name in re.findall(pattern, page.read_text())}
    assert len(named) > 45
    assert [name for name in named if not any(name in path for path in declared)] == []
    assert not [path for path in out.glob("group/*/figures/*.svg") if "Not drawn" in path.read_text()]


def test_the_manuals_picture_is_the_rule_graph(out):
    graph = command("snakemake", "-s", ROOT / "Snakefile", "--rulegraph", cwd=out.parent)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    picture = (ROOT / "docs/rulegraph.svg").read_text()
    drawn = dict(re.findall(r"<title>(\d+)</title>.*?>(\w+)</text>", picture, re.DOTALL))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    assert len(edges) > 20
    assert edges == {(drawn[a], drawn[b]) for a, b in re.findall(r"<title>(\d+)&#45;&gt;(\d+)", picture)}
