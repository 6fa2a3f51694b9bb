from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.answers import Question, Reply
from scalpwaves.methods.common.line_answer import answer_along
from scalpwaves.methods.common.reading import Reading
from scalpwaves.methods.common.settings import main_band

SIZE = "a difference of {}% of the time between forward and backward"


def answer(reading: Reading[Settings]) -> Reply:
    study = reading.study
    band = main_band(study.settings.bands_hz)
    values = (study.rows("periods", band=band), "contrast_percent")
    question = Question(
        ["direction"], f"forward or backward wave in the {band} band", SIZE, band, values=values
    )
    lines = [study.first[f"chain {index}"][::-1] for index in range(len(study.settings.chains))]
    shifts = ["a shift forward after the stimulus"] if reading.found("stimulus_turns_waves_forward") else []
    periods = {"direction": "both" if study.settings.events else ""}
    return answer_along(reading, question, f"waves in the {band} band", periods, lines, shifts)
