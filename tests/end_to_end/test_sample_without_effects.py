from scalpwaves.config import read_config_file
from tests.end_to_end.test_sample import CLAIMS, PLANTED
from tests.studies import ROOT, snakemake, verdicts


def test_with_the_effects_switched_off_none_is_found(tmp_path):
    config = read_config_file(ROOT / "config/config.yaml")
    config["simulate"] = {"n_subjects": 8, "n_words": 80, "n_stimuli": 8, "rest_s": 30, "effects": False}
    config["analyses"] = {name: config["analyses"][name] | {"surrogates": {"count": 4}} for name in PLANTED}
    snakemake(tmp_path, config)
    found = verdicts(tmp_path / "results")[CLAIMS]
    assert found.isin(["not_found", "also_in_surrogates"]).all(), found
