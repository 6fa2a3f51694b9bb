"""Checks every number of a Results text against the tables, without any of the code that wrote it.

Each passage that is checked is struck out. In the end, no digit may be left.
"""

import json
import math
import re

import pandas as pd

from scalpwaves.report.paper.results_text import state_bias
from scalpwaves.tsv import read_table

NUMBER = r"−?\d*\.?\d+"
P = rf"[<>=] {NUMBER}"
INTERVAL = rf"(?:, (?P<level>9[05])% CI \[(?P<ci_low>{NUMBER}), (?P<ci_high>{NUMBER})\])"
UNIT = r"[^\d,;.]*"
TEST = rf"(?P<symbol>\*[tFzT]\*(?:\^2\^)?|cluster mass)(?:\((?P<df>{NUMBER})(?:, (?P<df_error>{NUMBER}))?\))?"
FINDING = re.compile(
    rf"(?: \([^=]*?\))?(?: on average over [^,]+)?"
    rf", (?:\*n\* = (?P<n>\d+), )?(?:(?P<significant>\d+) of (?P<of>\d+) subjects, )?"
    rf"(?:(?:\*M\*|\*b\*|estimate|prevalence|clearest difference"
    rf"|mean [^=]+|\*r\*(?:\((?P<r_df>\d+)\))?) = (?P<estimate>{NUMBER})"
    rf"{UNIT}{INTERVAL}?, )?(?:{TEST} = (?P<statistic>{NUMBER}), |no cluster formed, )?"
    rf"\*p\*(?:~Holm~)? (?P<p>{P})"
    rf"(?:, η~p~\^2\^ = (?P<eta>{NUMBER}){UNIT}{INTERVAL.replace('P<', 'P<eta_')}?)?"
    rf"(?:, (?:\*d\*(?:~z~)?|partial \*r\*|resultant length) = (?P<effect_size>{NUMBER}))?"
    rf"(?:, \*p\*~verdict~ (?P<p_verdict>{P}))?(?:, as [^.]+)?\.(?: That direction was (?P<side>\w+)\.)?"
    rf"(?: (?:Instead, a (?P<side_shown>\w+) \w+ was shown|The opposite was not shown)"
    rf"\D+(?P<n_tests>\d+) tested claims?(?:, and [^*]+\*p\* (?P<p_reference_free>{P}))?\.)?"
    rf"(?: Surrogates gave (?:[^=.]+ = )?(?P<surrogate_estimate>{NUMBER}){UNIT}\.)?"
    rf"(?: The test was significant, but [^*]+\*p\*~null~ (?P<p_surrogate>{P})\.)?"
    rf"(?: An effect of (?P<detectable>{NUMBER}){UNIT} would have been found with 80% power\.)?"
)
CONTRAST = (
    rf" was (?P<estimate>{NUMBER}){UNIT}{INTERVAL}?(?:, \*t\*\((?P<df>\d+)\) = (?P<t>{NUMBER}))?"
    rf"(?:, \*p\* (?P<p>{P}))?(?:, \*p\*~Holm~ (?P<p_corrected>{P}))?"
    rf"(?:, (?:\*d\*(?:~z~)?|resultant length) = (?P<effect_size>{NUMBER}))?\."
)
OPENINGS = {
    "found": ("We found that ",),
    "also_in_surrogates": ("It was not established that ",),
    "not_found": (
        "There was no significant evidence that ",
        "It was not established that ",
        "the claim that ",
    ),
    "not_testable": ("whether ",),
}


def agrees(written, value):
    sign, _, digits = written.rpartition(" ")
    number = float(digits.replace("−", "-"))
    if sign in ("<", ">"):
        return {"< .001": value < number, "> .999": value > number}.get(written, False)
    return abs(number - value) <= 0.50001 * 10 ** -len(digits.partition(".")[2])


class Section:
    def __init__(self, text):
        self.text = re.sub(r"\\(.)", r"\1", text).replace(" × ", " x ")
        self.count = 0

    def strike(self, passage):
        self.text = self.text.replace(passage, "")

    def check(self, pattern, values):
        """The named groups of the first match must be these values. Return the groups that are present."""
        match = re.search(pattern, self.text)
        assert match, f"{pattern}\nis not in\n{self.text}"
        written = {name: text for name, text in match.groupdict().items() if text}
        for name, text in written.items():
            if isinstance(values[name], str):
                assert text == values[name], (name, match[0])
            else:
                assert agrees(text, values[name]), (name, values[name], match[0])
                self.count += 1
        self.text = self.text.replace(match[0], "", 1)
        return written


def check_results(top, name, folder):
    """Take the folder of findings.tsv, an analysis and its folder. Return how many numbers were compared."""
    text = (top / "paper/results.md").read_text().split("\n## ")[1:]
    (text,) = (part.partition("\n")[2] for part in text if part.partition("\n")[0].replace("\\", "") == name)
    section = Section(text.partition("**Figure ")[0])
    record = json.loads((folder / "outcome.json").read_text())
    provenance = json.loads((top / "provenance.json").read_text())
    tables = {path.stem: read_table(path) for path in folder.glob("tables/*.tsv")}
    findings, speeds = (read_table(top / f"{table}.tsv") for table in ("findings", "speeds"))
    findings, speeds = (table[table["analysis"] == name] for table in (findings, speeds))

    # These passages are the report's, word for word.
    limits = "".join(provenance["answers"][name].partition("Limits: ")[1:])
    limits = re.sub(r"the amplifier may bias [^;.]+(; )?", "", limits).replace("Limits: .", "")
    assert limits in section.text
    for passage in (limits, *map(state_bias, provenance["biases"])):
        section.strike(passage)
    section.check(r"included (?P<n>\d+) subject", {"n": len(record["included"])})
    for subject, reason in record["excluded"].items():
        assert re.search(
            rf"We excluded .*{re.escape(subject)}.*{re.escape(reason.rstrip('.'))}", section.text
        )
    section.text = re.sub(r"We excluded .*?\)\.", "", section.text)

    if "robustness" in tables:
        _check_robustness(section, tables["robustness"], record["robustness"])
    if "peak_hz" in tables.get("alpha_peaks", ()):
        _check_peaks(section, tables["alpha_peaks"]["peak_hz"])
    tests = read_table(folder / "statistics.tsv").dropna(subset="claim").set_index("claim")
    by_length = findings.sort_values("statement", key=lambda texts: -texts.str.len())
    for finding in by_length.to_dict("records"):
        _check_finding(section, finding | {"n_tests": findings["p"].count()}, tests)
    names = record["settings"]["level_names"]
    if len(record["included"]) > 1:
        _check_levels(section, read_table(folder / "statistics.tsv"), names)
    section.strike(f"own tests, {record['answer']['what_runs']}.")
    if "claim" in tables.get("contrasts", ()):
        _check_design(section, tables["cells"], tables["contrasts"], names)
    for speed in speeds.dropna(subset="speed_m_per_s").to_dict("records"):
        pattern = (
            rf"The scalp speed \(.*?\) was (?P<speed_m_per_s>{NUMBER}) m/s{INTERVAL}, \*n\* = (?P<n>\d+)"
        )
        section.check(pattern, speed | {"level": 95})
    for note in (*speeds["note"].dropna(), *findings["reason"].dropna()):
        section.strike(note.rstrip("."))
    assert not re.search(r"\d", section.text.replace("P1", "")), section.text
    return section.count


def _claim_in_text(finding):
    statement = finding["statement"]
    if finding["n"] == 1 and finding["claim"] == "subjects_have_direction":
        statement = "The subject has a direction of their own"
    return f"(?i:{re.escape(statement)})"


def _check_finding(section, finding, tests):
    start = f"(?:{'|'.join(OPENINGS[finding['verdict']])}){_claim_in_text(finding)}"
    if math.isnan(finding["p"]):
        assert pd.isna(finding["reason"]) or finding["reason"].rstrip(".") in section.text
        section.check(start, {})
        return
    test = tests.loc[finding["claim"]]
    for column in ("statistic", "df", "df_error", "estimate", "ci_low", "ci_high", "n"):
        assert math.isclose(test[column], finding[column], rel_tol=1e-6) or math.isnan(finding[column])
    epsilon = 1 if math.isnan(finding["epsilon"]) else finding["epsilon"]
    sides = ("rightward", "leftward") if "sideways" in finding["claim"] else ("forward", "backward")
    symbols = {"t": "*t*", "F": "*F*", "T²": "*T*^2^"}
    values = finding | {
        "symbol": symbols.get(finding["statistic_name"], finding["statistic_name"]),
        "df": finding["df"] * epsilon,
        "df_error": finding["df_error"] * epsilon,
        "r_df": finding["df"],
        "significant": finding["statistic"],
        "of": finding["n"],
        "level": 95,
        "eta": finding["estimate"],
        "eta_level": 90,
        "eta_ci_low": finding["ci_low"],
        "eta_ci_high": finding["ci_high"],
        "side": sides[finding["estimate"] < 0],
        "side_shown": sides[finding["estimate"] < 0],
    }
    written = section.check(start + FINDING.pattern, values)
    needed = {
        "p_verdict": {"p_verdict"},
        "estimate": {"estimate", "eta"},
        "ci_low": {"ci_low", "eta_ci_low"},
        "statistic": {"statistic", "significant", "r_df", "estimate" if finding["unit"] == "r" else ""},
        "df": {"df", "r_df"},
    }
    if finding["unit"] == "degrees" and finding["ci_high"] - finding["ci_low"] > 359:
        del needed["ci_low"]
    for column, groups in needed.items():
        assert math.isnan(finding[column]) or groups & set(written), (column, finding["claim"])


def _check_design(section, cells, contrasts, names):
    def name(factor, level):
        return re.escape(names.get(factor, {}).get(level, level))

    for row in contrasts.dropna(subset=["estimate", "claim"]).to_dict("records"):
        start = "The"
        if pd.notna(row["at"]):
            if row["verdict"] != "found":
                continue
            pairs = [pair.split(" = ") for pair in row["at"].split(", ")]
            start = f"For {', '.join(f'{factor} = {name(factor, level)}' for factor, level in pairs)}, the"
        pair = f"{name(row['factor'], row['level'])} minus {name(row['factor'], row['minus_level'])}"
        section.check(f"{start} difference of {pair}{CONTRAST}", row | {"level": 95})
    factors = list(cells)[1 : list(cells).index("mean")]
    cells = cells[(cells["unit"] != "degrees") | cells["ci_low"].notna()]
    in_text = cells.groupby("measure")["mean"].transform("count") <= 8
    for row in cells[in_text].dropna(subset="mean").to_dict("records"):
        cell = " / ".join(name(factor, row[factor]) for factor in factors)
        pattern = rf"(?P<mean>{NUMBER}){UNIT}{INTERVAL}?, for {cell}(?: \(\*n\* = (?P<n>\d+)\))?[;.]"
        section.check(pattern, row | {"level": 95})


def _check_levels(section, tests, names):
    checks = tests[tests["test"].str.startswith("The same direction without")].set_index("effect")["p"]
    for row in tests[tests["test"] == "Direction in each level"].to_dict("records"):
        pairs = [pair.split(" = ") for pair in row["effect"].split(", ")]
        at = ", ".join(f"{factor} = {names.get(factor, {}).get(level, level)}" for factor, level in pairs)
        free_p = checks[row["effect"]]
        way = (
            f"{'ran' if free_p < 0.05 else 'only leaned'} {'forward' if row['estimate'] > 0 else 'backward'}"
        )
        words = f"waves {way}" if row["p_corrected"] < 0.05 else "no direction was shown"
        pattern = (
            rf"For {re.escape(at)}, {words}, "
            rf"\*M\* = (?P<estimate>{NUMBER}){UNIT}{INTERVAL}?"
            rf"(?:, \*t\*\((?P<df>\d+)\) = (?P<statistic>{NUMBER}))?(?:, \*p\*~Holm~ (?P<p_corrected>{P}))?"
            rf"(?:; the check without the reference [a-z ]+, one-sided \*p\* (?P<free_p>{P}))?"
        )
        section.check(pattern, row | {"level": 95, "free_p": free_p})


def _check_robustness(section, table, counts):
    for count in counts:
        for reason in count["why_untested"]:
            assert reason in set(table["reason"])
            section.strike(reason.rstrip("."))
        if max(count["tested"] for count in counts) < 2:
            return
        assert count["tested"] + count["untested"] == table["variant"].nunique()
        pattern = (
            rf"The {re.escape(count['topic'])}"
            r"(?: held in (?P<holding>\d+)"
            r"|, which the main analysis did not find, was found in (?P<found>\d+))"
            r" of (?P<tested>\d+) variants?(?: \(reversed in (?P<reversed>\d+)\))?"
            r"(?:; (?P<untested>\d+) more could not run)?"
        )
        section.check(pattern, count | {"found": count["tested"] - count["holding"]})


def _check_peaks(section, peaks):
    pattern = (
        rf"found in (?P<count>\d+) of (?P<all>\d+) subjects, at (?P<min>{NUMBER}) to (?P<max>{NUMBER}) Hz "
        rf"\(\*M\* = (?P<mean>{NUMBER}), \*SD\* = (?P<std>{NUMBER})\)"
    )
    section.check(pattern, dict(peaks.describe()) | {"all": len(peaks)})
