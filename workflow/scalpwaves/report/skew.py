"""What the report says of an amplifier that samples its channels in turn."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from scalpwaves.cleaning.epochs import usable
from scalpwaves.cleaning.records import Skew
from scalpwaves.cleaning.skew_pool import PooledSkew, pool_skews
from scalpwaves.errors import listing
from scalpwaves.results.records import GroupRecord
from scalpwaves.words import counted, decimals_for

UNDONE_CONFIG = "settings_delay_undone.yaml"
FOR_LIBRARY = (
    "To check, call scalpwaves.estimate_channel_delay on the recordings as they were stored. If it finds a "
    "delay, apply scalpwaves.undo_channel_delay before your cleaning, and measure again."
)
NO_ESTIMATE = (
    "The amplifier's delay from each channel to the next could not be estimated. That takes 12 channels, "
    "signal above 25 Hz and data without an average reference, from outside a scanner. If you know the "
    "delay, set recordings.channel_delay_ms."
)
NOT_SHOWN = "So no such delay is shown to remain."
OTHER_CAUSE = "A few mistimed electrodes can give such a lean too; see each subject's notes."
REREFERENCED = "In data that were re-referenced before they were stored, the estimate is too small."


@dataclass(frozen=True, kw_only=True)
class SkewReport:
    statement: str = ""  # nothing for the library's results, which know no recording
    warnings: list[str]
    estimate: PooledSkew | None = None
    suggested_ms: float | None = None


def report_skew(groups: Mapping[str, GroupRecord]) -> SkewReport:
    """Join the estimate from the recordings with the analyses' own suspicions."""
    suspicions = list(dict.fromkeys(bias for group in groups.values() for bias in group.biases))
    runs = {
        (name, stem): run
        for group in groups.values()
        for name, retention in zip(group.included, group.retentions, strict=True)
        for stem, run in usable(retention.recordings).items()
    }
    if not runs:
        return SkewReport(warnings=[f"{suspicion} {FOR_LIBRARY}" for suspicion in suspicions])
    by_subject: dict[str, list[Skew]] = defaultdict(list)
    for (name, _), run in runs.items():
        if run.skew:
            by_subject[name].append(run.skew)
    if not by_subject:
        warnings = [f"{suspicion} {NO_ESTIMATE}" for suspicion in suspicions]
        return SkewReport(statement=NO_ESTIMATE, warnings=warnings)
    return _judge(pool_skews(by_subject), next(iter(runs.values())).skew_undone_ms, suspicions)


def _judge(skew: PooledSkew, undone_ms: float, suspicions: list[str]) -> SkewReport:
    decimals = max(3, decimals_for(skew.half_ms, 1))
    delay, low, high = (f"{value:z.{decimals}f}" for value in (skew.delay_ms, skew.ci_low, skew.ci_high))
    statement = (
        f"The delay from each channel of the file to the next is estimated at {delay} ms (95% CI {low} to "
        f"{high}, {counted(skew.n, 'subject')}), and these results undo "
        f"{f'{undone_ms:g} ms' if undone_ms else 'none'}."
    )
    if skew.agrees_with(undone_ms):
        statement = f"{statement} {NOT_SHOWN} {REREFERENCED}"
        warnings = [f"{suspicion} {statement} {OTHER_CAUSE}" for suspicion in suspicions]
        return SkewReport(statement=statement, warnings=warnings, estimate=skew)
    statement = f"{statement} {REREFERENCED}"
    if skew.differing:
        warning = (
            "The subjects seem to differ in how the amplifier timed their channels, which can bias every "
            f"direction. {statement} That does not fit {listing(skew.differing)}, so no one value would undo "
            "it. Analyse each amplifier's subjects on their own."
        )
        return SkewReport(statement=statement, warnings=[warning], estimate=skew)
    if undone_ms:
        start = "recordings.channel_delay_ms may not be this amplifier's delay"
    elif skew.is_clear():
        start = "The amplifier seems to sample its channels in turn"
    else:
        start = "The amplifier may sample its channels in turn"
    doubt = "" if skew.is_clear(undone_ms) else " The evidence is weak."
    warning = (
        f"{start}, which biases every direction.{doubt} {statement} For the verdicts with the estimate "
        f"undone, run again into another folder with --config OUT_DIR/{UNDONE_CONFIG}, which sets "
        f"recordings.channel_delay_ms to {delay}."
    )
    return SkewReport(statement=statement, warnings=[warning], estimate=skew, suggested_ms=float(delay))
