"""The whole sample, as the README runs it, against its planted truth."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies import ROOT, command, read, verdicts

PLANTED = {
    "words": ["p1_travels", "power_shortens_latency", "effect_of_response_x_features"],
    "word-cycles": ["amplitude_shortens_latency"],
    "word-speed": ["evoked_wave_travels", "p1_latency_trend"],
    "word-chains": ["backward_waves_speed_reactions"],
    "onoff": ["forward_during_stimulus", "backward_at_rest", "stimulus_turns_waves_forward"],
    "rest": ["direction"],
    "rest-plane": ["direction"],
}
CLAIMS = [(analysis, claim) for analysis, claims in PLANTED.items() for claim in claims]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    command("snakemake", "-s", ROOT / "Snakefile", "--cores", 2, cwd=folder)
    return folder / "results"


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
    for subject, own in truth["subjects"].items():
        for site in sites:
            planted = sum(cell[site] for cell in own["semantic"]["p1_latency_ms"].values()) / 4
            assert measured.loc[(subject, site), "latency_ms"] == pytest.approx(planted, abs=4)


def test_every_planted_effect_is_found_with_its_sign(out):
    assert verdicts(out)[CLAIMS].eq("found").all(), verdicts(out)[CLAIMS]
    estimates = read(out / "findings.tsv").set_index(["analysis", "claim"])["estimate"]
    assert estimates["rest", "direction"] < 0 and estimates["rest-plane", "direction"] < 0
    lags = read(out / "group/words/tables/latency_differences.tsv").set_index("cell")["latency_difference_ms"]
    assert lags[["yes / many", "no / few"]].max() < lags[["yes / few", "no / many"]].min()


def test_what_noise_gives_is_called_so(out):
    claims = [("rest", "forward_backward_correlation"), ("rest-centroid", "speed_rises_with_frequency")]
    assert verdicts(out)[claims].eq("also_in_surrogates").all()


def test_exactly_the_planted_bad_channels_are_found(out, truth):
    for subject, tasks in truth["subjects"].items():
        for path in (out / subject / "eeg").glob("*_cleaning.json"):
            ((stem, facts),) = json.loads(path.read_text())["recordings"].items()
            assert list(facts["bad_channels"]) == [tasks[stem.rpartition("task-")[2]]["bad_channel"]]


def test_the_report_is_whole_offline_and_labelled(out):
    page = (out / "report.html").read_text()
    figures = list(out.glob("group/*/figures/*.png"))
    assert all(path.with_suffix(".svg").read_text().count("Simulated data") for path in figures)
    assert page.count("<figure") == len(figures) and "data:image/gif" in page and "Simulated data." in page
    assert not re.search(r'(src|href)="(?!data:|#)', page) and not re.search(
        r"\bnan\b", re.sub(r'src="[^"]*"', "", page)
    )
    assert read(out / "findings.tsv")["simulated"].all()


def test_no_job_warned(out):
    assert [log.read_text() for log in out.glob("logs/**/*.log") if "Warning" in log.read_text()] == []


def test_the_simulated_study_is_valid_bids(out):
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run([validator, out / "sourcedata/simulated", "--json"], capture_output=True, text=True)
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == [] and done.returncode == 0


def test_snakemakes_own_report_works(out):
    command("snakemake", "-s", ROOT / "Snakefile", "--report", "own.html", cwd=out.parent)
    assert "figure_1b_erps" in (out.parent / "own.html").read_text()
