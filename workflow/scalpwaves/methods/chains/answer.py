from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.chains.params import Chains
from scalpwaves.params.base import main_band
from scalpwaves.viz.answer_sentences import FREE_MEASURE, Question, make_answer
from scalpwaves.viz.forward_backward_answer import DIRECTIONS, answer_along_lines
from scalpwaves.viz.sketch import Sketch
from scalpwaves.viz.time_answer import sign_of_shift

TURN = "stimulus_turns_waves_forward"
SIZE = "a difference of {}% of the time between forward and backward"


def answer(findings: Findings[Chains]) -> tuple[Answer, Sketch]:
    study = findings.study
    band = main_band(study.params.bands_hz)
    question = Question(
        claims=["direction"],
        wave=f"forward or backward wave in the {band} band",
        lags=f"the lags in the {band} band",
        size=SIZE,
        band=band,
    )
    lines = [study.first[f"chain {index}"][::-1] for index in range(len(study.params.chains))]
    shifts = _describe_shift(findings)
    periods = {"direction": "both" if study.params.events else ""}
    result, sketch = answer_along_lines(
        findings,
        question,
        waves=f"waves in the {band} band",
        periods=periods,
        compared=periods["direction"],
        lines=lines,
        shifts=shifts,
    )
    if shifts and result.state == "nothing":
        result = make_answer(
            findings, "lags", f"no direction prevails over the whole epoch, but there is {shifts[0]}"
        )
    elif shifts and result.state == "lags" and "after the stimulus" not in result.sentence:
        result.sentence = result.brief = f"{result.sentence} There is {shifts[0]}."
    return result, sketch


def _describe_shift(findings: Findings[Chains]) -> list[str]:
    """Return the words for a change of direction in alpha, if there is one."""
    if sign_of_shift(findings) * findings[TURN].estimate > 0:  # the sentence on time says it
        return []
    if sign := findings.sign_of(TURN):
        return [f"a shift {DIRECTIONS[sign]} after the stimulus"]
    if sign := findings.free_sign_of(TURN):
        return [f"a shift {DIRECTIONS[sign]} after the stimulus, in {FREE_MEASURE}"]
    return []
