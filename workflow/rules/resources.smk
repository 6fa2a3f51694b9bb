# The sizes from which jobs' memory and time are reckoned, and the jobs' priorities.
import math

from scalpwaves.params.variants import given_choices

GENERATED_RECORDING_MB = 30.0
USUAL_VARIANTS = 48  # the most that robustness: true gives


def megabytes(paths):
    return sum(path.stat().st_size for path in paths if path.exists()) / 1e6


def signal_mb(recordings):
    if PLAN.generated:
        return GENERATED_RECORDING_MB * len(recordings)
    return megabytes(path for recording in recordings for path in recording.data_files)


def recording_mb(wildcards):
    return signal_mb([PLAN.find_recording(wildcards.recording)])


def cleaning_mb(wildcards):
    """ICA holds several copies of the recording."""
    return recording_mb(wildcards) * (4 if cleaning_settings(wildcards).ica else 1)


def subject_mb(wildcards):
    return signal_mb(PLAN.recordings(wildcards.subject, wildcards.analysis))


def surrogates_mb(wildcards):
    """Sources that are unmixed band by band take several copies too."""
    return subject_mb(wildcards) * (4 if "unmixed" in ANALYSES[wildcards.analysis].surrogate_kinds else 1)


def all_surrogates_mb(wildcards):
    surrogates = ANALYSES[wildcards.analysis].surrogates
    return subject_mb(wildcards) * (1 + surrogates.count) * (1 + len(surrogates.references))


def all_variants_mb(wildcards):
    choices = given_choices(ANALYSES[wildcards.analysis])
    return subject_mb(wildcards) * (math.prod(map(len, choices.values())) if choices else USUAL_VARIANTS)


def images_mb(wildcards):
    return megabytes(stage_images(wildcards))


def count_subjects(wildcards):
    return len(PLAN.subjects_of(wildcards.analysis))


def count_subject_pages(wildcards):
    return len(PLAN.subjects) * len(ANALYSES)


def in_turn(phase):
    """A priority that finishes one subject before the next, so that few cleaned runs exist at once."""
    if KEEP_CLEANED:
        return 0
    phases = ("clean", "use", "drop")
    ranks = {label: rank for rank, label in enumerate(reversed(PLAN.subjects), start=1)}

    def priority(wildcards):
        subject = wildcards.get("subject") or subject_of(wildcards.recording)
        return len(phases) * ranks.get(subject, 0) + phases.index(phase)

    return with_signature(priority)
