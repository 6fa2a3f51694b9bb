import numpy as np

from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.fusion.params import Fusion
from scalpwaves.stats.power import detectable_correlation
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.answer_sentences import (
    answer_undecided,
    make_answer,
)
from scalpwaves.viz.sketch import Sketch
from scalpwaves.words import all_of

NULL = "what unrelated subjects give"
LINKS = {
    "networks": "lateralisation follows that of the resting networks",
    "tracts": "scalp speed correlates with white-matter FA",
}
NOT_A_WAVE = "a link with MRI is no evidence that anything travels"


def answer(findings: Findings[Fusion]) -> tuple[Answer, Sketch]:
    tested = [finding for finding in findings.values() if finding.testable]
    if links := _list_links(findings):
        result = make_answer(findings, "link", f"beyond {NULL}, the centroid's {', and its '.join(links)}")
    elif not tested:
        result = answer_undecided(
            findings, "the centroid is linked with the MRI", next(iter(findings.values()))
        )
    else:
        r = detectable_correlation(max(finding.n for finding in tested), ALPHA / 2)
        size = f"; even one chosen test would need r = {r:.2f} for 80% power, and the search more"
        nothing = f"no link between the centroid and the MRI is shown beyond {NULL}"
        result = make_answer(findings, "nothing", nothing + (size if np.isfinite(r) else ""))
    result.limits.append(NOT_A_WAVE)
    return result, Sketch(np.empty((0, 2)), "An empty head: this method has no wave to draw.")


def _list_links(findings: Findings[Fusion]) -> list[str]:
    links = []
    for half, words in LINKS.items():
        bands = [band for band in findings.study.params.bands_hz if findings.found(f"{band}_follows_{half}")]
        if bands:
            links.append(f"{words} in {all_of(bands)}")
    return links
