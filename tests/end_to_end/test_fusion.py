import json

import pytest

from tests.studies import ROOT, command, read, read_answers, verdicts


@pytest.mark.slow
def test_the_planted_network_and_tract_are_found(tmp_path):
    command(
        "snakemake",
        "-s",
        ROOT / "Snakefile",
        "--cores",
        2,
        "--configfile",
        ROOT / "config/fusion.yaml",
        cwd=tmp_path,
    )
    out = tmp_path / "results/fusion"
    tables = {
        name: read(out / f"group/fusion/tables/{name}.tsv")
        for name in ("components", "regression", "table_1")
    }
    planted = json.loads((out / "sourcedata/truth.json").read_text())["subjects"]["sub-01"]["mri"][
        "network_balance"
    ]
    assert set(tables["components"].query("kept")["network"]) == set(planted)
    strongest = tables["regression"].sort_values("p").groupby("band").first()
    assert (
        (strongest["network"] == "basal ganglia").all()
        and strongest["significant"].all()
        and (strongest["beta"] < 0).all()
    )
    voxels = (
        tables["table_1"]
        .query("band == 'alpha'")
        .groupby(["tract", tables["table_1"]["r"] > 0])["n_voxels"]
        .sum()
    )
    assert voxels["corpus callosum", True] >= 0.9 * voxels.sum()
    assert verdicts(out)["fusion"][["alpha_follows_networks", "alpha_follows_tracts"]].eq("found").all()
    permuted = read(out / "group/fusion/tables/permutations.tsv").query("band == 'alpha'")
    assert (permuted["r"].abs() > permuted["permuted_r_95"]).all()
    assert tables["table_1"].query("band == 'alpha'")["p_peak"].min() < 0.05
    assert (out / "group/fusion/figures/supplementary_figure_1_lateralisation.png").exists()
    assert "its scalp speed correlates with white-matter FA in alpha." in read_answers(out)["fusion"]
