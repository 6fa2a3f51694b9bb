from scalpwaves.methods.common.answers import Question, Reply
from scalpwaves.methods.common.line_answer import answer_along
from scalpwaves.methods.common.reading import Reading
from scalpwaves.methods.common.settings import name_band
from scalpwaves.methods.fft2d.periods import compared_period
from scalpwaves.methods.fft2d.settings import Settings

SIZE = "a difference of {} dB between forward and backward"


def answer(reading: Reading[Settings]) -> Reply:
    settings = reading.study.settings
    band = name_band(settings.band_hz)
    periods = {"direction": ""}
    shifts = []
    if settings.events:
        periods = {"forward_during_stimulus": "on", "backward_at_rest": "off"}
        turns_round = [reading.sign_of(claim) for claim in periods] == [1, -1]
        if reading.found("stimulus_turns_waves_forward") and not turns_round:
            shifts.append("a shift forward by the stimulus")
    rows = reading.study.rows("periods", period=compared_period(reading.study))
    question = Question(
        list(periods), f"forward or backward wave at {band}", SIZE, values=(rows, "contrast_db")
    )
    line = reading.study.first["line"]
    return answer_along(reading, question, f"waves at {band}", periods, [line], shifts)
