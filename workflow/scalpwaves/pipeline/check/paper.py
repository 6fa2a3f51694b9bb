"""Files of the user's in paper/ that a run would replace. Earlier releases left that folder alone."""

from collections.abc import Iterable
from pathlib import Path

from scalpwaves.errors import InputError, listing
from scalpwaves.pipeline.job import REPORT_JOB, Receipt
from scalpwaves.pipeline.steps.folder import SUPPLEMENT_JOB
from scalpwaves.report.paper.markdown import NOTICE

TEXTS = ("paper/methods.md", "paper/results.md", "paper/references.bib")


def check_paper_folder(out: Path, analyses: Iterable[str]) -> None:
    """A text is ours if it has our notice. If the receipts are lost, that vouches for the other files too."""
    ours = {name for name in TEXTS if _has_notice(out / name)}
    in_the_way = [name for name in TEXTS if (out / name).exists() and name not in ours]
    jobs = {"paper/supplement.zip": SUPPLEMENT_JOB}
    if ours and not Receipt.find(out, REPORT_JOB):
        ours.update(jobs)
    for analysis in analyses:
        figures = [f"paper/{analysis}.pdf", f"paper/{analysis}.svg"]
        jobs |= dict.fromkeys(figures, f"group/{analysis}/paper")
        if ours and (out / "group" / analysis).is_dir():
            ours.update(figures)
    in_the_way += [
        name
        for name, job in jobs.items()
        if (out / name).exists() and name not in {*ours, *(Receipt.find(out, job) or Receipt()).files}
    ]
    if in_the_way:
        raise InputError(
            f"{out}: a run would replace {listing(in_the_way)}, which scalpwaves did not write. Move or "
            "rename what is yours."
        )


def _has_notice(path: Path) -> bool:
    starts = (f"---\n# {NOTICE}".encode(), f"% {NOTICE}".encode())
    return path.is_file() and path.read_bytes().startswith(starts)
