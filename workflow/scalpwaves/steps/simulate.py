"""Simulate one subject of the sample."""

from typing import Any

from scalpwaves.simulate.settings import Simulation
from scalpwaves.simulate.study import simulate_recording
from scalpwaves.steps.bids import write_recording
from scalpwaves.steps.files import Output


def run(output: Output, folder: str, subject: str, settings: Simulation, seed: int) -> dict[str, Any]:
    truth: dict[str, Any] = {}
    for task in settings.tasks:
        simulated = simulate_recording(task, settings, seed, subject)
        write_recording(
            output.path(folder),
            subject,
            task,
            None,
            simulated.raw,
            simulated.events,
            {"EEGReference": "nose", "Manufacturer": "simulated"},
        )
        truth[task] = simulated.truth
    if settings.mri:
        from scalpwaves.steps.simulate_mri import write_subject  # needs the mri extra

        truth["mri"] = write_subject(output, folder, subject, seed, settings.effects)
    return {"truth": truth}
