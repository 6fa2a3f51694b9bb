"""In how many variants a result holds, as it is stored and as the answer says it."""

from collections.abc import Sequence

from pydantic import BaseModel

from scalpwaves.words import counted

SHARED = "shared direction"
POOLED = "mean direction over all levels"  # its name where a factor is found to change the direction


class VariantCount(BaseModel):
    """The variants of one topic, such as the direction. The user's own analysis is one of them."""

    topic: str
    claims: list[str]
    shown: bool  # in the user's own analysis
    tested: int
    untested: int
    why_untested: list[str] = []
    holding: int
    reversed: int = 0
    decided_by: str | None = None  # the one setting that parts those in which it holds from the rest
    choices: dict[str, list[str]] = {}  # the values that could run, by setting, with the user's own first

    @property
    def is_effect(self) -> bool:
        return self.topic.startswith("effect of ")

    def describe(self, total: str) -> str:
        """A null result is told by where it is found, since its holding proves no absence."""
        if self.shown:
            turned = f" (reversed in {self.reversed})" if self.reversed else ""
            return f"the {self.topic} holds in {self.holding}{total}{turned}"
        article = "an" if self.is_effect else "a"
        if finding := self.tested - self.holding:
            return f"{article} {self.topic} is found in {finding}{total} (not in yours)"
        return f"{article} {self.topic} is found in none{total}"


def state_robustness(counts: Sequence[VariantCount], claim: str | None = None) -> str:
    """Return the answer's sentence on the variants, or nothing if none were asked for.

    It covers the topic of `claim`. By default it covers one effect, and one direction if that is shown or
    there is no factor. Of several, it takes the first that is shown. It leaves out a mean over levels that
    differ, since the answer may name a direction for each.
    """
    if chosen := [count for count in counts if claim in count.claims]:
        return state_counts(chosen)
    shown_first = sorted(
        (count for count in counts if count.topic != POOLED), key=lambda count: not count.shown
    )
    effects = [count for count in shown_first if count.is_effect]
    directions = [count for count in shown_first if not count.is_effect and (count.shown or not effects)]
    return state_counts(effects[:1] + directions[:1])


def state_counts(counts: Sequence[VariantCount]) -> str:
    if not counts:
        return ""
    first, *others = counts
    if first.tested < 2:
        return "No variant that differs from your analysis could be tested."
    clauses = [first.describe(f" of {counted(first.tested, 'variant')}")]
    for count in others:
        clauses.append(count.describe("" if count.tested == first.tested else f" of {count.tested}"))
    sentence = ", and ".join(clauses) + (f"; {first.untested} more could not run" if first.untested else "")
    return f"{sentence[0].upper()}{sentence[1:]}."
