"""Each analysis's answer, with what limits it. The first screen and the terminal both show these."""

from dataclasses import dataclass

import numpy as np

from scalpwaves.config import Config
from scalpwaves.methods.common.cohort import MOST_INTERPOLATED
from scalpwaves.methods.common.records import GroupRecord, State

LABELS: dict[State, str] = {
    "waves": "Direction found",
    "lags": "Lags found",
    "link": "Link found",
    "nothing": "Nothing found",
    "undecided": "No answer",
}
FEW_SUBJECTS = 10
MUCH_LOST = 0.2
BIASED = "the amplifier may bias every direction (see the warning)"


@dataclass(frozen=True)
class Summary:
    state: State
    result: str
    limits: str  # a sentence, or nothing

    @property
    def label(self) -> str:
        return LABELS[self.state]

    def __str__(self) -> str:
        return f"{self.result} {self.limits}".strip()


def list_biases(groups: dict[str, GroupRecord]) -> list[str]:
    return list(dict.fromkeys(bias for group in groups.values() for bias in group.biases))


def sum_up_answers(config: Config, groups: dict[str, GroupRecord]) -> dict[str, Summary]:
    biased = bool(list_biases(groups))
    summaries = {}
    for name, group in groups.items():
        limits = [*group.answer.limits, *_limits_of_data(group)]
        if biased and config.analyses[name].has_direction and group.answer.state != "undecided":
            limits.insert(0, BIASED)
        sentence = f"Limits: {'; '.join(limits)}." if limits else ""
        if not group.included:
            sentence = _first_exclusion(group)
        summaries[name] = Summary(group.answer.state, group.answer.sentence, sentence)
    return summaries


def _limits_of_data(group: GroupRecord) -> list[str]:
    count = len(group.included)
    if not count:
        return []
    limits = []
    if count == 1:
        limits.append("one subject says nothing of others")
    elif count < FEW_SUBJECTS:
        limits.append(f"only {count} subjects")
    if out := len(group.excluded):
        limits.append(f"{out} of {count + out} subjects {'is' if out == 1 else 'are'} excluded")
    subjects = [group.subjects[name] for name in group.included]
    lost = sum(sum(own.removed.values()) for own in subjects)
    share = lost / (lost + sum(own.kept for own in subjects))
    if share >= MUCH_LOST:
        limits.append(f"{share:.0%} of the {'time was' if subjects[0].unit == 's' else 'trials were'} lost")
    interpolated = np.mean([own.interpolated_share for own in subjects])
    if interpolated > MOST_INTERPOLATED:
        limits.append(f"{interpolated:.0%} of the electrodes' data are interpolated")
    return limits


def _first_exclusion(group: GroupRecord) -> str:
    for name, reason in group.excluded.items():
        example = "" if len(group.excluded) == 1 else f", the first of {len(group.excluded)}"
        return f"The reason for {name}{example}: {reason.rstrip('.')}."
    return ""
