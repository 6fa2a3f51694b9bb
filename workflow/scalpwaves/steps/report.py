"""Gather the findings, and write the report and the provenance."""

import platform
from importlib.metadata import version
from typing import Any

import pandas as pd
import yaml

from scalpwaves import __version__
from scalpwaves.config import Config
from scalpwaves.report.page import render
from scalpwaves.steps.columns import FINDINGS, SPEEDS
from scalpwaves.steps.files import Output, read_table
from scalpwaves.steps.folder import dataset_description

LIBRARIES = (
    "snakemake",
    "mne",
    "mne-bids",
    "numpy",
    "scipy",
    "pandas",
    "statsmodels",
    "pingouin",
    "pycrostates",
    "scikit-learn",
    "matplotlib",
)
ORDER = (
    "analysis claim published estimate p surrogate_estimate p_surrogate verdict reason unit ci_low ci_high "
    "n p_corrected p_surrogate_corrected surrogate method simulated statement why_surrogate "
    "p_paper p_verdict subjects_found subjects_tested"
)
SPEED_NUMBERS = ["speed_m_per_s", "ci_low", "ci_high"]


def _list_speeds(groups: dict[str, Any], simulated: bool) -> pd.DataFrame:
    rows = [
        speed | {"analysis": name, "note": speed["note"] or None, "simulated": simulated}
        for name, group in groups.items()
        for speed in group["speeds"]
    ]
    columns = ["analysis", "cell", "band", *SPEED_NUMBERS, "note", "n", "simulated"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(SPEED_NUMBERS, float))


def run(output: Output, config: Config, simulated: bool, dataset: str) -> dict[str, Any]:
    out = output.job.out
    groups = {name: link.read() for name, link in zip(config.analyses, output.job.upstream, strict=False)}
    rows = [
        row | {"analysis": name, "method": config.analyses[name].method, "simulated": simulated}
        for name, group in groups.items()
        for row in group["findings"]
    ]
    findings = pd.DataFrame(rows)
    findings = findings.reindex(
        columns=ORDER.split() + [column for column in findings if column.startswith("verdict_")]
    )
    numbers = [
        "estimate",
        "p",
        "surrogate_estimate",
        "p_surrogate",
        "ci_low",
        "ci_high",
        "p_corrected",
        "p_surrogate_corrected",
        "p_paper",
        "p_verdict",
        "subjects_found",
        "subjects_tested",
    ]
    output.table("findings.tsv", findings.astype(dict.fromkeys(numbers, float)), FINDINGS)
    output.table("speeds.tsv", _list_speeds(groups, simulated), SPEEDS)
    versions = {"scalpwaves": __version__, "python": platform.python_version()} | {
        name: version(name) for name in LIBRARIES
    }
    settings = yaml.safe_dump(
        config.model_dump(mode="json", exclude={"output_dir"}),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )
    output.text("settings.yaml", settings)
    output.json("dataset_description.json", dataset_description(simulated))
    output.text(
        "report.html",
        render(
            config,
            groups,
            dataset,
            simulated,
            versions,
            settings,
            lambda name: read_table(out / name),
            lambda name: (out / name).read_bytes(),
        ),
    )
    return {
        "versions": versions,
        "simulated": simulated,
        "empty_analyses": [name for name, group in groups.items() if not group["included"]],
    }
