"""Starting jobs from the Snakefile.

Importing the scientific stack takes longer than most jobs do. So a fork server imports it once, and each
job is a fresh fork of that server: isolated like a subprocess, but ready at once.
"""

import multiprocessing
import os
import threading
from collections.abc import Iterable
from multiprocessing.connection import Connection

from scalpwaves.job import Job

# One thread a job: Snakemake hands out the cores, and sums must not depend on their number.
THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
ALWAYS_USED = (
    "snakemake.cli",
    "scalpwaves.steps.execute",
    "scalpwaves.steps.clean",
    "scalpwaves.steps.measure",
    "scalpwaves.steps.group",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "mne.preprocessing.ica",
    "sklearn.decomposition",
    "mne.channels.interpolation",
)
_CONTEXT = multiprocessing.get_context("forkserver")
_STARTING = threading.Lock()


def preload(methods: Iterable[str]) -> None:
    """Name what the server is to import. Worth it only in a process that starts many jobs."""
    _CONTEXT.set_forkserver_preload(
        [
            *ALWAYS_USED,
            *(f"scalpwaves.methods.{name}.{part}" for name in methods for part in ("measure", "group")),
        ]
    )


def launch(job: Job) -> str | None:
    """Run a job in a process of its own. Return what went wrong, if anything did."""
    with _STARTING:
        os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
        receiver, sender = _CONTEXT.Pipe(duplex=False)
        process = _CONTEXT.Process(target=_start, args=(job, sender))
        process.start()
    sender.close()
    with receiver:
        try:
            return receiver.recv()
        except EOFError:
            return (
                "The job was killed, perhaps for lack of memory. Run again with fewer cores or more memory."
            )
        finally:
            process.join()


def _start(job: Job, parent: Connection) -> None:
    from scalpwaves.steps.execute import execute_in_child  # here, so that the Snakefile does not import it

    execute_in_child(job, parent)
