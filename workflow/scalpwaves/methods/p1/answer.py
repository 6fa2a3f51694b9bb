from scalpwaves.dsp.geometry import flatten
from scalpwaves.features.evoked_rival import compare_accounts
from scalpwaves.features.p1_peaks import limit_of_weak_p1
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.p1.claims import group_sites, lag_claim
from scalpwaves.methods.p1.params import P1
from scalpwaves.viz.answer_sentences import Question
from scalpwaves.viz.evoked_answer import EvokedLag, answer_evoked
from scalpwaves.viz.sketch import Arrow, Sketch
from scalpwaves.words import rounded


def answer(findings: Findings[P1]) -> tuple[Answer, Sketch]:
    study = findings.study
    claim = lag_claim(study)
    leading, trailing = group_sites(study)
    directions = (f"from {leading} to {trailing}", f"from {trailing} to {leading}")
    question = Question(
        claims=[claim.name],
        wave="lag of the P1",
        lags="the P1's lags",
        size=f"a lag of {{}} ms {directions[0]}",
        directions=directions,
    )
    lag_ms = findings[claim.name].estimate
    first, last = (trailing, leading) if lag_ms < 0 else (leading, trailing)
    lag = EvokedLag(
        claim=claim,
        question=question,
        measured=f"the P1 peaks {rounded(abs(lag_ms))} ms later at {last} than at {first}",
        rival=str(compare_accounts(study)),
        sites_are_chosen=not (study.params.leading and study.params.trailing),
    )
    result, sign = answer_evoked(findings, lag)
    result.limits += limit_of_weak_p1(study.tables, [leading, trailing])
    result.sites = [leading, trailing]
    names = study.params.electrodes
    layout = flatten(study.stack("positions").mean(axis=0))
    if not sign:
        return result, Sketch(layout)
    latencies = study.tables["channels"].groupby("channel")["latency_ms"].mean().reindex(names)
    arrow = Arrow(layout[names.index(first)], layout[names.index(last)])
    caption = f"Seen from above, nose up: the mean P1 latency. It peaks first at {first}, and then at {last}."
    return result, Sketch(layout, caption, [arrow], latencies_ms=latencies.to_numpy())
