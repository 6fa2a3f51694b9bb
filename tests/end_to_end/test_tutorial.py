"""The tutorial, as typed. Only the download is spared: the loader finds its files."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies import ROOT, fill_loaders_folder, read_answers, verdicts

pytestmark = pytest.mark.slow


def test_the_tutorial_runs_and_gives_what_it_says(real_data, tmp_path):
    fill_loaders_folder(real_data, tmp_path / "mne")
    for name in ("Snakefile", "workflow", "profiles", "config"):
        (tmp_path / name).symlink_to(ROOT / name)
    environment = os.environ | {
        "MNE_DATASETS_EEGBCI_PATH": str(tmp_path / "mne"),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    programs = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
    blocks = re.findall(r"```(\w+)\n(.*?)```", tutorial, re.DOTALL)
    for language, code in blocks:
        done = subprocess.run(
            [*programs[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
    assert "backward" in done.stdout
    out = tmp_path / "results/study"
    # Counts near p = 0.05 may differ between machines, whose ICA does.
    answer = re.sub(r"\d", "#", read_answers(out)["eyes"])
    for page in (tutorial, (ROOT / "README.md").read_text()):
        assert answer in re.sub(r"\d", "#", page.replace("\n> ", " "))
    assert verdicts(out)["eyes"][["direction", "effect_of_task"]].eq("not_found").all()
