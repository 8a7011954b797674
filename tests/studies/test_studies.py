import json

import pytest

from shear_pl.cli.hydra_apps import execute
from tests.support import ROOT, compose


def tables(path):
    return json.loads(path.read_text())["tables"]


def study(folder, name, *settings):
    chosen = f"study={name}", "preset=quick", f"output_dir={folder}"
    execute("study", compose("study", *chosen, *(f"study.{s}" for s in settings)))
    return list(tables(folder / f"{name}.json").values())


def evaluate(store_path, folder, *settings):
    small = ["evaluation.equivariance_turns=4", "evaluation.batch_sizes=[1,8]"]
    execute(
        "evaluate",
        compose("evaluate", f"data.path={store_path}", f"output_dir={folder}", *small, *settings),
    )
    return tables(folder / "evaluation.json")


def test_evaluation_puts_the_shipped_model_beside_the_paper(store_path, tmp_path):
    found = evaluate(store_path, tmp_path)
    overall = found["Mean error by roughness band (%)"][-1]
    assert (overall["shapes"], overall["paper A"]) == (48, 1.4)
    assert overall["A"] < 0.4
    assert overall["C"] < 1.0
    assert overall["B"] < overall["B if zero"] / 3
    model, control = found["Eigenvalue MAPE (%)"]
    assert model["C"] < control["C"] < 3.2
    assert [row["method"] for row in found["Error of K_avg (%)"]][:2] == ["model", "Ganser"]
    assert "| Perrin spheroid" in (tmp_path / "evaluation.md").read_text()
    assert {p.stem for p in tmp_path.glob("*.png")} == {
        "accuracy",
        "diversity",
        "gallery",
        "parity",
        "transport",
    }


def test_the_control_is_scored_on_eigenvalues_alone(store_path, tmp_path):
    found = evaluate(store_path, tmp_path, "weights=mlp", "control=null")
    assert "Settling and rotation" not in found
    assert found["Error of D_T (%)"][0]["mean"] < 2


def test_the_speed_study_reports_ratios_of_its_own_times(tmp_path):
    import torch

    rows, _, counts = study(tmp_path, "speed", f"threads={torch.get_num_threads()}")
    assert [count["all"] > count["backward"] > 0 for count in counts] == [True, True]
    assert len(rows) == 5
    for row in rows:
        assert row["ratio"] == pytest.approx(
            row["baseline (ms a shape)"] / row["ours (ms a shape)"]
        )


def test_the_molecule_study_times_files_and_frames(tmp_path):
    (reading,), (trajectory,) = study(tmp_path, "molecules")
    assert (reading["atoms"], trajectory["frames"]) == (100, 2)
    assert min(reading["to spheres (ms of CPU)"], trajectory["seconds of CPU"]) > 0


def test_the_solver_study_and_that_it_resumes(tmp_path, monkeypatch):
    bem, (pair,), (both, *_), rss = first = study(tmp_path, "solvers")
    assert pair["worst block"] < pair["its estimate"] + pair["the panels' estimate"]
    assert max(row["worst of C (%)"] for row in bem + rss) < 3
    assert both["A (%)"] < 3
    monkeypatch.delattr("shear_pl.solvers.rss.collocation.solve")
    assert study(tmp_path, "solvers") == first


def test_the_label_audit_and_that_it_resumes(store_path, tmp_path, monkeypatch):
    ((finer, *_),) = first = study(tmp_path, "labels", f"path={store_path}")
    assert 0 < finer["mean A (%)"] < 0.1
    assert 0 < finer["mean C (%)"] < 0.3
    monkeypatch.setattr(
        "shear_pl.studies.paper.labels._of_seed", lambda *_: pytest.fail("solved again")
    )
    assert study(tmp_path, "labels", f"path={store_path}") == first


def test_the_particle_study_lists_what_it_leaves_out(tmp_path):
    scored, left_out, _ = study(tmp_path, "particles", f"folder={ROOT}/examples", "pattern=*grain*")
    assert [row[""] for row in scored] == ["grain.obj"]
    assert "eroding_grain.py" in left_out[-1]["reason"]


def test_the_spectral_study_finds_the_papers_kernel_ratio_and_resumes(tmp_path, monkeypatch):
    first = study(tmp_path, "spectral")
    low, high = first[2]
    assert low["K_C / K_A"] == pytest.approx(4.94, rel=0.03)
    assert 2.8 < high["K_C / K_A"] < 3.8
    monkeypatch.delattr("shear_pl.studies.paper.spectral._solve")
    assert study(tmp_path, "spectral") == first


def test_the_bead_model_is_scored_on_the_papers_sealed_shapes(store_path, tmp_path):
    found = evaluate(store_path, tmp_path, "weights=beads", "control=null")
    overall = found["Mean error by roughness band (%)"][-1]
    assert overall["A"] < 0.14
    assert overall["C"] < 0.27
    assert found["Error estimate"][0]["within the estimate (%)"] >= 95


def test_the_convergence_study(tmp_path):
    meshes, blobs, asymmetries = study(tmp_path, "convergence")
    assert all(row["320 faces"] < row["80 faces"] for row in meshes)
    assert [row["body"] for row in blobs] == ["sphere", "prolate", "oblate"]
    assert asymmetries[0]["320 faces"] < 1e-3 < asymmetries[3]["320 faces"]


def test_the_generalisation_study(families_path, tmp_path):
    files = f"folder={ROOT}/examples", "groups.molecules=[grain.obj]"
    study(tmp_path, "generalisation", f"path={families_path}", *files)
    found = tables(tmp_path / "generalisation.json")
    errors = [found[name][0]["A (%)"] for name in ("auto", "fitted ellipsoid")]
    assert errors[0] < 0.3 < errors[1] < 15
    assert found["Ganser"][0]["C (%)"] is None
    assert [row[""] for row in found["beads, trained without the family"]] == ["fibre", "all"]


def test_the_finetuning_study_scores_both_weights_on_the_same_shapes(tmp_path):
    sealed, others, (run,) = study(tmp_path, "finetuning")
    assert (run["train"], run["val"], run["test"]) == (12, 20, 10)
    for rows, count in ((sealed, 10), (others, 2)):
        before, after = (row for row in rows if row["beads"] == 48)
        assert (before["weights"], after["weights"]) == ("starting", "fine-tuned")
        assert before["particles"] == after["particles"] == count
        assert before["C (%)"] != after["C (%)"]


def test_the_throughput_study(tmp_path):
    files, commands, (bare, _, usual, fewest) = study(tmp_path, "throughput")
    assert usual["times faster than one solve"] == pytest.approx(
        bare["ms a mesh"] / usual["ms a mesh"]
    )
    assert max(usual["A (%)"], fewest["A (%)"]) < 1
    assert all(0 < row["estimate (%)"] <= 1 for row in files)
    assert files[0]["R_h"] == pytest.approx(5, rel=0.2)
    assert [row["input"] for row in commands[:3]] == ["one file", "5,120 triangles", "20 files"]


def test_the_scale_study(store_path, tmp_path):
    labelling, (streamed,) = study(tmp_path, "scale", f"path={store_path}")
    assert [row["workers"] for row in labelling] == [1, 2]
    assert streamed["GB on disk"] == pytest.approx(2048 * 3400 / 1e9, rel=0.2)


def test_the_ablation_study_trains_only_what_is_missing(store_path, tmp_path, monkeypatch):
    usual = compose("study", "study=ablations", "preset=quick").study.overrides
    settings = f"overrides={[*usual, f'data.path={store_path}']}", "arms=[even_only]"
    ((row,),) = study(tmp_path, "ablations", *settings)
    assert (row["arm"], row["shapes"], row["seeds"]) == ("even_only", 128, 1)
    monkeypatch.delattr("shear_pl.studies.commands.run_shear")
    assert study(tmp_path, "ablations", *settings) == [[row]]
