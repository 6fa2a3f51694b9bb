"""Starting a job in a process of its own.

Importing the scientific stack takes longer than most jobs do. So a fork server imports it once, and each
job is a fresh fork of that server: isolated like a subprocess, but ready at once.
"""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Iterable
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from scalpwaves.job import Order

# One thread a job: Snakemake hands out the cores, and sums must not depend on their number.
THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
STEPS = "ingest clean quality epoch measure surrogates group tables figures"
ALWAYS_USED = (
    "snakemake.cli",
    "scalpwaves.steps.execute",
    *(f"scalpwaves.steps.{name}" for name in STEPS.split()),
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "mne.preprocessing.ica",
    "sklearn.decomposition",
    "mne.channels.interpolation",
)
LONGEST_TMPDIR = 60  # the server listens on a socket in it, whose path has room for about 100 bytes
_STARTING = threading.Lock()


def preload(methods: Iterable[str]) -> None:
    """Name what the server is to import. Worth it only in a process that starts many jobs."""
    multiprocessing.set_forkserver_preload(
        [
            *ALWAYS_USED,
            *(
                f"scalpwaves.methods.{name}.{part}"
                for name in methods
                for part in ("measure", "group", "figures")
            ),
        ]
    )


def launch(order: Order) -> str | None:
    """Run a job. Return what went wrong, if anything did."""
    with _STARTING:
        os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
        receiver, sender = multiprocessing.Pipe(duplex=False)
        try:
            process = _start("forkserver", order, sender)
        except (OSError, ValueError, EOFError):  # no server can run here
            process = _start("spawn", order, sender)
    sender.close()
    with receiver:
        try:
            return receiver.recv()
        except EOFError:
            process.join()
            if process.exitcode == -signal.SIGINT:
                raise KeyboardInterrupt from None
            return (
                "The job was killed, perhaps for lack of memory. Run again with fewer cores or more memory."
            )
        finally:
            process.join()


def _start(method: str, order: Order, parent: Connection) -> BaseProcess:
    process = multiprocessing.get_context(method).Process(target=_work, args=(order, parent))  # type: ignore[attr-defined]
    usual = tempfile.gettempdir()
    if len(os.fsencode(usual)) > LONGEST_TMPDIR:
        tempfile.tempdir = "/tmp"
    resource_tracker.ensure_running()  # first, since starting it would lift the mask
    # The new process inherits this, so that Ctrl-C cannot reach it while it imports.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        tempfile.tempdir = usual
    return process


def _work(order: Order, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # ends the job at once, and without a traceback
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    from scalpwaves.steps.execute import execute_in_child  # here, so that the Snakefile does not import it

    execute_in_child(order, parent)
