"""The commented config that --write-config gives."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from scalpwaves.dataset.events import LABEL_COLUMNS
from scalpwaves.errors import listing
from scalpwaves.features.params import POSTERIOR
from scalpwaves.methods.fft2d.parallel_params import TEN_TWENTY_LINES, ParallelLines
from scalpwaves.methods.phase_speed.params import SOURCES
from scalpwaves.methods.plane.params import FEWEST_FOR_SHAPES
from scalpwaves.pipeline.check.starter import MOST_TASKS_AS_FACTOR, Starter, fit_to_cap

REACTION = re.compile(r"response|reaction|^rt(\b|_)")
NO_STIMULUS = re.compile("(?i)rest|fix|resp|press|button")


def write_starter(root: Path) -> str:
    starter = Starter(root, {})
    subjects = sorted({recording.subject for recording in starter.recordings})
    lines = [
        (
            f"# {len(subjects)} subjects, {sum(map(len, starter.tasks.values()))} runs. What is not set here "
            "follows each method's paper (docs/settings.md)."
        ),
        f"bids_root: {_flow(str(root.absolute()))}",
        "output_dir: results",
        "seed: 0",
        f'# exclude: ["{subjects[0]}"]',
    ]
    if starter.guesses:
        lines += [
            "",
            "# The channels have no 10-05 names. CHECK this guess: every direction depends on it.",
            f"recordings: {_flow(starter.guesses)}",
        ]
    elif starter.electrodes(list(starter.tasks)) is None:
        lines += [
            "",
            (
                "# The channels have neither 10-05 names nor positions. Before a run, name the cap or give "
                "a table:"
            ),
            "# recordings: {cap: biosemi64}",
            "# recordings: {rename: {EEG001: Fp1, EEG002: Fpz}}",
        ]
    if columns := list(next(iter(starter.dataset.participants.values()), {})):
        lines += [
            "",
            (
                "# Between factors and, if numeric, covariates may be these columns of participants.tsv: "
                f"{listing(columns)}"
            ),
        ]
    lines += [
        "",
        "# The presets of cleaning: auto is our best automatic one, paper is that of the method's paper,",
        "# and none takes data that were cleaned elsewhere (docs/cleaning.md).",
        "analyses:",
        "  # These need no events.",
    ]
    for name, analysis in starter.continuous_analyses().items():
        lines += _block(name, analysis, "  ")
        have = starter.electrodes(np.atleast_1d(analysis["task"]).tolist())
        lines += [f"    # {hint}" for hint in _further_settings(analysis["method"], have)]
    for task in sorted(starter.tasks)[:MOST_TASKS_AS_FACTOR]:
        lines += _event_examples(starter, task)
    return "\n".join(lines) + "\n"


def _event_examples(starter: Starter, task: str) -> list[str]:
    columns = starter.event_columns(task)
    column = next((name for name in (*LABEL_COLUMNS, *columns) if name in columns), None)
    if column is None or columns[column].most_common(1)[0][1] < 3 * len(starter.tasks[task]):
        return []
    lines = [
        "",
        f"  # Events of {task}, with their counts. Choose the stimulus, then remove the # from an analysis.",
    ]
    lines += [
        f"  #   {name}: {listing((f'{level} ({count})' for level, count in counts.most_common()), 8)}"
        for name, counts in list(columns.items())[:6]
    ]
    have = starter.electrodes([task]) or set(POSTERIOR)
    likeliest = min(
        (level for level, _ in columns[column].most_common()),
        key=lambda level: bool(NO_STIMULUS.match(level)),
    )
    design = {"task": task, "events": {column: likeliest}}
    for method, wanted in (("p1", POSTERIOR), ("cycles", POSTERIOR), ("phase_speed", SOURCES)):
        present = [name for name in wanted if name in have]
        if len(present) > 1 and (method != "phase_speed" or "Pz" in have):
            lines += _block(
                f"{method}-{task}",
                {
                    "method": method,
                    **design,
                    **({"electrodes": present} if len(present) < len(wanted) else {}),
                    "cleaning": starter.cleaning,
                },
                "  # ",
            )
    return lines + _model_example(starter, design, columns)


def _further_settings(method: str, have: set[str] | None) -> list[str]:
    """Return the settings that go beyond the papers, as far as the cap allows them."""
    hints = []
    if method == "fft2d":
        hints.append("spectrum_hz: [2, 45]  # the default; null turns it off (docs/spectrum.md)")
        if lines := _fit_parallel_lines(have):
            hints.append(f"parallel_lines: {_flow(lines)}  # docs/parallel_lines.md")
        hints.append("covariates: [band_power]  # for a mixed model of single trials (docs/mixed_models.md)")
    if method == "plane" and len(have or ()) >= FEWEST_FOR_SHAPES:
        hints.append("patterns: false  # to leave out rotating and radial waves (docs/patterns.md)")
        hints.append("cortex: true  # to ask whether a wave in the cortex makes the lags (docs/cortex.md)")
    return hints


def _fit_parallel_lines(have: set[str] | None) -> dict[str, Any] | bool:
    if set(ParallelLines().electrodes) <= (have or set()):
        return True
    if set(ParallelLines.model_validate(TEN_TWENTY_LINES).electrodes) <= (have or set()):
        return {place: [list(line) for line in lines] for place, lines in TEN_TWENTY_LINES.items()}
    return False


def _model_example(starter: Starter, design: dict[str, Any], columns: dict[str, Counter]) -> list[str]:
    """Suggest fft2d on the events, if they have numbers or sides to offer."""
    task = design["task"]
    have = starter.electrodes([task])
    analysis = {"method": "fft2d", **design, "epoch_s": [-0.5, 2], "stimulus_s": 2}
    if numeric := starter.numeric_columns(task):
        analysis["covariates"] = [min(numeric, key=lambda name: not REACTION.search(name))]
    sided = [name for name, counts in columns.items() if {"left", "right"} <= set(map(str.lower, counts))]
    if sided and (lines := _fit_parallel_lines(have)):
        analysis["parallel_lines"] = (lines if isinstance(lines, dict) else {}) | {
            "sides": {"column": sided[0]}
        }
        if sided[0] in design["events"]:
            analysis["events"] = {
                sided[0]: [level for level in columns[sided[0]] if level.lower() in ("left", "right")]
            }
    line = fit_to_cap(have).get("fft2d")
    if line is None or not {"covariates", "parallel_lines"} & set(analysis):
        return []
    return _block(f"fft2d-{task}-events", analysis | line | {"cleaning": starter.cleaning}, "  # ")


def _block(name: str, analysis: dict[str, Any], prefix: str) -> list[str]:
    return [
        f"{prefix}{_flow(name)}:",
        *(f"{prefix}  {key}: {_flow(value)}" for key, value in analysis.items()),
    ]


def _flow(value: Any) -> str:
    """Write a value on one line, quoting any text that some YAML reader might take for something else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(
        r"(?!(?i:yes|no|on|off|true|false|null|y|n)$)[A-Za-z][\w-]*", value
    )
    return value if plain else json.dumps(value, ensure_ascii=False)
