"""One subject's MNE objects in, that subject's measures and surrogates out."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import mne
import numpy as np
from mne.parallel import parallel_func
from threadpoolctl import threadpool_limits

from scalpwaves.api.cap import Cap
from scalpwaves.api.channels import describe_cap
from scalpwaves.api.cutting import Cuts, cut_stretches, cut_trials, fit_to_epochs
from scalpwaves.api.loading import Ears, align_drift, load_rest, load_subject
from scalpwaves.api.overlap import check_overlap
from scalpwaves.api.retention import count_kept, count_scalp_electrodes, list_notes, require_trials
from scalpwaves.api.runs import MneRun, Runs, SubjectData, list_runs
from scalpwaves.api.subject import VersionData, VersionTables, measure_data, measure_surrogates
from scalpwaves.api.variants import VariantData, measure_variants
from scalpwaves.cortex.cache import fsaverage_sources
from scalpwaves.data.subject import Subject
from scalpwaves.dsp.seeds import Seed, resolve_seed
from scalpwaves.errors import InputError, UnusableDataError, listing
from scalpwaves.params.base import Params
from scalpwaves.params.variants import given_choices, is_cleaning
from scalpwaves.results.subject_result import SubjectResult

T = TypeVar("T")
QUIET_S = 2.0  # shorter work shows no progress bar


def measure(
    data: SubjectData,
    method: Params,
    *,
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    n_surrogates: int | None = None,
    seed: Seed = 0,
    continuous: bool = False,
    ears: Ears = "auto",
    rest: Runs | None = None,
    drift: mne.Evoked | None = None,
    subject: str | None = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> SubjectResult:
    """Measure travelling waves in one subject's clean data, and in surrogates of them.

    Nothing is filtered, re-referenced or rejected, and `data` is not changed. Pass the results of all
    subjects to `analyse_group` for the verdicts.

    Parameters
    ----------
    data : Raw, Epochs, BIDSPath, or a list or dict of them
        One subject's runs. Epochs are trials. A Raw is continuous, less its BAD annotations, unless the
        method's `events` select annotations to cut trials around. A dict gives runs by their level of the
        first factor, as in ``{"open": raw_1, "closed": raw_2}``; for several factors, its keys are tuples.
    method : FFT2D, P1, Cycles, PhaseSpeed, Chains, Centroid or Plane
        The method with its settings. Of each trial, its `epoch_s` is analysed.
    factors : list of str, optional
        Up to three conditions that vary within the subject: columns of ``epochs.metadata``, "trial_type" for
        the events' names, or parts of a BIDSPath such as "task".
    covariates : list of str, optional
        Numeric columns of ``epochs.metadata``, or "band_power", for a mixed model of single trials.
    n_surrogates : int, optional
        The number of surrogates, 10 by default. With 0, no claim that needs them can be found.
    seed : int or tuple
        Seeds the surrogates. One number serves for all subjects, since each one's data enter it too.
        ``(0, "01", "words")`` gives those of the workflow, for its seed 0, the subject 01 and the analysis
        words.
    continuous : bool
        Take Epochs as stretches of ongoing activity, which follow no event.
    ears : "auto", "reference", list of str or None
        The zero of voltage for speeds. "auto" takes A1 and A2, or M1 and M2, if the data have them.
        Otherwise name the ear channels, or say "reference" if the data are referenced to both ears.
    rest : Raw, Epochs, BIDSPath or list, optional
        Resting data, in which P1 finds the alpha frequency. Without them it uses the time before the event.
    drift : Evoked, optional
        The average without the high-pass minus the average with it. P1 adds it back before it measures
        prestimulus power, since a high-pass spreads the response backwards in time.
    subject : str, optional
        The subject's label, by default that of a BIDSPath. It names the subject in a list of results, and
        picks the entries of `p1_overrides`.
    n_jobs : int, optional
        Processes for the surrogates, as in MNE; -1 uses all cores. The results do not depend on it.
    verbose : bool, str or int, optional
        MNE's log level. False hides the progress bar.

    Returns
    -------
    SubjectResult
        The subject's tables. If the method finds too little to measure, it warns, and `excluded` says why.

    Examples
    --------
    A 10 Hz wave that runs from the back of the head to the front, in noise:

    >>> import mne, numpy as np, scalpwaves as sw
    >>> info = mne.create_info(["Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz"], 100, "eeg")
    >>> delays = 0.008 * np.arange(7)[:, None]
    >>> wave = np.sin(2 * np.pi * 10 * (np.arange(6000) / 100 - delays))
    >>> noise = np.random.default_rng(0).normal(size=wave.shape)
    >>> raw = mne.io.RawArray(1e-5 * (wave + noise), info, verbose=False)
    >>> result = sw.measure(raw, sw.FFT2D(band_hz=(8, 13)), n_surrogates=5)
    >>> periods = result.tables["periods"]
    >>> bool((periods["forward_db"] > periods["backward_db"]).all())
    True
    """
    asked = _settle(method, factors=factors, covariates=covariates, n_surrogates=n_surrogates)
    if (rest is not None or drift is not None) and not asked.needs().drift:
        raise InputError(f"Only P1 uses rest and drift. Remove them for {type(asked).__name__}.")
    with mne.use_log_level("error"):
        runs = list_runs(data, asked.factors)
        rest_runs = list_runs(rest) if rest is not None else []
        params, cuts = _cut(runs, asked, continuous)
        info, notes = describe_cap(runs, params)
        _check_epochs(runs, params, asked)
        cap = Cap(info, info.ch_names, params, use_ears=ears == "auto")
        retention = count_kept(cuts, info["sfreq"], notes + list_notes(runs, params, asked, drift))
        retention.caps = [(count_scalp_electrodes(run), info["sfreq"]) for run in runs]
        label = _label(subject, runs, params)
        loaded = load_subject(runs, cuts, cap, params, ears=ears, label=label, seed=resolve_seed(seed))
        loaded = replace(
            loaded, rest=load_rest(rest_runs, cap, params), shares_seed=not isinstance(seed, tuple)
        )
        if params.needs().cortex:
            loaded = replace(loaded, sources=fsaverage_sources())
        references = _list_references(cap, loaded, ears)
        variants = {}
        if params.robustness:
            load = partial(_load_variant, runs=runs, continuous=continuous, ears=ears, seed=loaded.seed)
            variants = _in_one_thread(partial(measure_variants, asked=asked), params, load)
    filtered = _with_lowpass(params, runs)
    try:
        require_trials(cuts, params)
        real = loaded.pick(cap.measured)
        real = replace(real, drift=align_drift(drift, real.blocks[0], params.epoch_s))
        result = _in_one_thread(measure_data, real, filtered, retention)
        in_parallel = partial(_map_with_progress, count=_count_versions(params, references), n_jobs=n_jobs)
        with mne.use_log_level(verbose), threadpool_limits(1):
            surrogates, failures = measure_surrogates(
                loaded,
                filtered,
                fitted=result.fitted,
                cells=cuts.cells,
                references=references,
                map_versions=in_parallel,
            )
    except UnusableDataError as reason:
        warnings.warn(f"This subject is excluded: {reason}.", RuntimeWarning, stacklevel=2)
        result = SubjectResult(params=params, retention=retention, excluded=str(reason))
    else:
        result = replace(result, surrogates=surrogates, failed_surrogates=failures)
    return replace(result, label=label, params=params, variants=variants)


def _load_variant(
    asked: Params, *, runs: list[MneRun], continuous: bool, ears: Ears, seed: int
) -> VariantData:
    params, cuts = _cut(runs, asked, continuous)
    info, _ = describe_cap(runs, params)
    _check_epochs(runs, params, asked)
    cap = Cap(info, info.ch_names, params, use_ears=ears == "auto")
    retention = count_kept(cuts, info["sfreq"], [])
    require_trials(cuts, params)
    subject = load_subject(runs, cuts, cap, params, ears=None, label="", seed=seed)
    return VariantData(
        params=_with_lowpass(params, runs),
        subject=subject,
        retention=retention,
        references=_list_references(cap, subject, ears),
    )


def _list_references(cap: Cap, subject: Subject, ears: Ears) -> dict[str, np.ndarray]:
    recorded_against = "linked ears" if ears == "reference" else ""
    channels = subject.blocks[0].channels
    return cap.list_references(channels, recorded_against=recorded_against, still_as_recorded=True)


def _with_lowpass(params: Params, runs: list[MneRun]) -> Params:
    return params.with_lowpass(min(run.signal.info["lowpass"] for run in runs))


def _settle(
    method: Params,
    *,
    factors: Sequence[str] | None,
    covariates: Sequence[str] | None,
    n_surrogates: int | None,
) -> Params:
    if not isinstance(method, Params):
        raise InputError(f"method must be an object such as scalpwaves.FFT2D(), not {method!r}.")
    if method.stages():
        raise InputError(f"{method.method} reads further files, so only the workflow runs it.")
    if cleaning := list(filter(is_cleaning, given_choices(method))):
        raise InputError(f"measure does no cleaning, so robustness cannot vary {cleaning[0]}. Remove it.")
    given = {"factors": factors, "covariates": covariates}
    changes: dict[str, object] = {
        key: names if isinstance(names, str) else list(names)
        for key, names in given.items()
        if names is not None
    }
    if n_surrogates is not None:
        changes["surrogates"] = method.surrogates.model_dump() | {"count": n_surrogates}
    params = method.changed(**changes)
    if len(params.factors) > 3:
        raise InputError("At most three factors may vary within a subject. Remove some.")
    return params


def _cut(runs: list[MneRun], params: Params, continuous: bool) -> tuple[Params, Cuts]:
    """Return the settings as the data allow them, and the places of the trials or stretches."""
    if continuous and (params.events or params.needs_events):
        raise InputError(f"This {type(params).__name__} analyses events. Remove continuous=True.")
    if isinstance(runs[0].signal, mne.BaseEpochs) and not continuous:
        params = fit_to_epochs(params, runs)
    if params.needs_events and not params.events:
        name = type(params).__name__
        raise InputError(
            f"{name} needs trials. Give Epochs, or select annotations: "
            f"{name}(events={{'trial_type': 'word'}})."
        )
    return params, cut_trials(runs, params) if params.events else cut_stretches(runs, params)


def _check_epochs(runs: list[MneRun], params: Params, asked: Params) -> None:
    for run in runs:
        if isinstance(run.signal, mne.BaseEpochs):
            check_overlap(run.signal, params, asked=asked)


def _label(subject: str | None, runs: list[MneRun], params: Params) -> str:
    label = subject or runs[0].entities.get("subject", "")
    if not label and (named := dict(params.named_participants())):
        raise InputError(f"{listing(named)} names participants. Say whose data these are: subject='01'.")
    return str(label).removeprefix("sub-")


def _count_versions(params: Params, references: dict[str, np.ndarray]) -> int:
    surrogates = len(params.surrogate_kinds) * params.surrogates.count
    return surrogates + len(references) * (1 + surrogates)


def _in_one_thread(work: Callable[..., T], *arguments: object) -> T:
    """As in the workflow. More threads would round differently, and gain little on matrices this small."""
    with threadpool_limits(1):
        return work(*arguments)


def _map_with_progress(
    summarise: Callable[[VersionData], VersionTables],
    versions: Iterable[VersionData],
    *,
    count: int,
    n_jobs: int | None,
) -> list[VersionTables]:
    """Surrogates are drawn here, from one random stream, and only measured elsewhere."""
    parallel, delayed, _ = parallel_func(partial(_in_one_thread, summarise), n_jobs, verbose=False)
    bar = mne.utils.ProgressBar(versions, max_value=count, mesg="Surrogates", delay=QUIET_S, leave=False)
    return parallel(delayed(version) for version in bar)
