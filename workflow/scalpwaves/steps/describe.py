"""Write the top of a generated dataset and, for a simulated one, its planted truth."""

from typing import Any

from scalpwaves import __version__
from scalpwaves.dataset.physionet import PhysioNet
from scalpwaves.simulate.design import EVENT_DESCRIPTIONS, GENERATOR
from scalpwaves.simulate.settings import Simulation
from scalpwaves.simulate.study import TRUTH
from scalpwaves.steps.files import Output

PHYSIONET = {
    "Name": "EEG Motor Movement/Imagery (PhysioNet)",
    "ReferencesAndLinks": ["Schalk et al. 2004", "Goldberger et al. 2000"],
}


def run(output: Output, folder: str, settings: Simulation | PhysioNet, labels: list[str]) -> dict[str, Any]:
    description: dict[str, Any] = PHYSIONET
    readme = (
        "PhysioNet's EEG Motor Movement/Imagery recordings (Schalk et al. 2004, Goldberger et al. 2000), "
        "converted to BIDS.\n"
    )
    if isinstance(settings, Simulation):
        description = {
            "Name": "Simulated study",
            "GeneratedBy": [{"Name": GENERATOR, "Version": __version__}],
        }
        readme = (
            "Simulated EEG: no person was recorded. What was planted is in truth.json, beside this folder.\n"
        )
        planted = dict(TRUTH)
        if settings.mri:
            from scalpwaves.steps.simulate_mri import write_templates  # needs the mri extra

            planted |= write_templates(output, folder)
        subjects = {
            f"sub-{label}": link.read()["truth"]
            for label, link in zip(labels, output.job.upstream, strict=True)
        }
        output.json(
            "sourcedata/truth.json",
            {"settings": settings, "planted": planted if settings.effects else {}, "subjects": subjects},
        )
        for task in (task for task in settings.tasks if task != "rest"):
            output.json(f"{folder}/task-{task}_events.json", EVENT_DESCRIPTIONS)
    output.json(
        f"{folder}/dataset_description.json", description | {"BIDSVersion": "1.10.0", "DatasetType": "raw"}
    )
    output.text(f"{folder}/README", readme)
    output.text(
        f"{folder}/participants.tsv", "participant_id\n" + "".join(f"sub-{label}\n" for label in labels)
    )
    return {}
