from scalpwaves.dsp.geometry import flatten
from scalpwaves.features.p1_peaks import limit_of_weak_p1
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.cycles.claims import leading_site
from scalpwaves.methods.cycles.params import Cycles
from scalpwaves.viz.answer_sentences import (
    BEYOND,
    answer_undecided,
    answer_with_links,
    could_have_found,
    count_subjects,
    describe_counts,
    make_answer,
)
from scalpwaves.viz.sketch import Sketch

CLAIM = "amplitude_shortens_latency"
NO_DIRECTION = "this method tests no direction or scalp speed of a wave"


def answer(findings: Findings[Cycles]) -> tuple[Answer, Sketch]:
    study = findings.study
    site = leading_site(study)
    finding = findings[CLAIM]
    link = f"a larger alpha peak in the last cycle goes with an earlier P1 at {site}"
    if findings.found(CLAIM):
        subjects = describe_counts(findings, [count_subjects(findings, CLAIM)])
        result = make_answer(findings, "link", f"{link}, {BEYOND}{subjects}")
    elif other := answer_with_links(findings):
        result = other
        result.limits.insert(0, f"it is not shown that {link}")
    elif not finding.testable:
        result = answer_undecided(findings, "alpha before the P1 sets its latency", finding)
    else:
        size = could_have_found([finding], "a mean correlation of {} in Fisher z")
        nothing = f"no link is shown, {BEYOND}, between the last alpha peak and an earlier P1 at {site}"
        result = make_answer(findings, "nothing", nothing + size)
    if study.params.cuts_last_cycle:
        result.limits.append("the epochs start too late to hold every trial's last cycle")
    result.limits += [NO_DIRECTION, *limit_of_weak_p1(study.tables, [site])]
    result.sites = [site]
    layout = flatten(study.stack("positions").mean(axis=0))
    caption = f"Seen from above, nose up: the analysed electrodes, and {site}, whose cycles are followed."
    return result, Sketch(layout, caption, named={site: layout[study.params.electrodes.index(site)]})
