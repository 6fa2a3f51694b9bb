"""What happens inside a job's own process."""

import errno
import os
import threading
import traceback
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from multiprocessing import parent_process
from multiprocessing.connection import Connection

import matplotlib
import mne

from scalpwaves.errors import InputError
from scalpwaves.job import Job
from scalpwaves.plotting import STYLE
from scalpwaves.steps.files import Output


def execute(job: Job) -> None:
    for link in job.upstream:
        if link.read()["fingerprint"] != link.fingerprint:
            raise InputError(
                f"{link.record}: it stems from other settings or data, so something changed during the "
                "run. Run again."
            )
    output = Output(job)
    try:
        with matplotlib.rc_context(STYLE), mne.use_log_level("warning"):
            output.commit(import_module(f"scalpwaves.steps.{job.step}").run(output, **job.arguments))
    finally:
        output.discard()


def execute_in_child(job: Job, parent: Connection) -> None:
    """Run the job with its output in its log, and send back None or a short message."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        job.log.parent.mkdir(parents=True, exist_ok=True)
        with (
            job.log.open("w", encoding="utf-8", buffering=1) as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            print(job.title)
            try:
                execute(job)
            except Exception:
                traceback.print_exc()
                raise
        parent.send(None)
    except Exception as error:
        parent.send(_explain(error, job))


def _explain(error: Exception, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"{job.out}: the disk is full ({error.strerror}). Free some space and run again; finished work "
            "is kept."
        )
    return f"{type(error).__name__}: {error}"


def _end_with_parent() -> None:
    """A job that outlived a killed run could write into the folder after the next run has locked it."""
    if parent := parent_process():
        parent.join()
        os._exit(1)
