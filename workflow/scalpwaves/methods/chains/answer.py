from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.chains.params import Chains
from scalpwaves.params.base import main_band
from scalpwaves.viz.answer_sentences import Question
from scalpwaves.viz.forward_backward_answer import answer_along_lines
from scalpwaves.viz.sketch import Sketch

SIZE = "a difference of {}% of the time between forward and backward"


def answer(findings: Findings[Chains]) -> tuple[Answer, Sketch]:
    study = findings.study
    band = main_band(study.params.bands_hz)
    values = (study.rows("periods", band=band), "contrast_percent")
    question = Question(
        claims=["direction"],
        wave=f"forward or backward wave in the {band} band",
        lags=f"the lags in the {band} band",
        size=SIZE,
        band=band,
        values=values,
    )
    lines = [study.first[f"chain {index}"][::-1] for index in range(len(study.params.chains))]
    shifts = ["a shift forward after the stimulus"] if findings.found("stimulus_turns_waves_forward") else []
    periods = {"direction": "both" if study.params.events else ""}
    return answer_along_lines(
        findings, question, waves=f"waves in the {band} band", periods=periods, lines=lines, shifts=shifts
    )
