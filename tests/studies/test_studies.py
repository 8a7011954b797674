import json

import pytest

from shear_pl.cli.hydra_apps import execute
from tests.support import ROOT, compose


def tables(path):
    return json.loads(path.read_text())["tables"]


def study(folder, name, *settings):
    execute(
        "study",
        compose(
            "study", f"study={name}", f"output_dir={folder}", *(f"study.{s}" for s in settings)
        ),
    )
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

    rows, _ = study(
        tmp_path,
        "speed",
        "batch=2",
        "repeats=1",
        "commands=1",
        "rss_subdivisions=1",
        f"threads={torch.get_num_threads()}",
    )
    assert len(rows) == 5
    for row in rows:
        assert row["ratio"] == pytest.approx(
            row["baseline (ms a shape)"] / row["ours (ms a shape)"]
        )


def test_the_solver_study(tmp_path):
    bem, (both,), rss = study(
        tmp_path,
        "solvers",
        "tolerance=0.03",
        "rss_subdivisions=2",
        "aspect_ratios=[2]",
        "rough_seeds=[2]",
    )
    assert max(row["worst of C (%)"] for row in bem + rss) < 3
    assert both["A (%)"] < 3


def test_the_label_audit(store_path, tmp_path):
    settings = ["finer_shapes=2", "rss_shapes=1", "rss_subdivisions=3", "workers=1"]
    ((finer, *_),) = study(tmp_path, "labels", f"path={store_path}", *settings)
    assert 0 < finer["mean A (%)"] < 0.1
    assert 0 < finer["mean C (%)"] < 0.3


def test_the_particle_study_lists_what_it_leaves_out(tmp_path):
    scored, left_out, _ = study(
        tmp_path, "particles", f"folder={ROOT}/examples", "pattern=*grain*", "tolerance=0.01"
    )
    assert [row[""] for row in scored] == ["grain.obj"]
    assert "make_grain.py" in left_out[-1]["reason"]


def test_the_spectral_study_finds_the_papers_kernel_ratio_and_resumes(tmp_path, monkeypatch):
    settings = [
        "shapes=4",
        "degrees=[3]",
        "subdivisions=3",
        "mesh_checks=1",
        "kernel_degrees=[2,6]",
        "workers=1",
    ]
    first = study(tmp_path, "spectral", *settings)
    low, high = first[2]
    assert low["K_C / K_A"] == pytest.approx(4.94, rel=0.03)
    assert 2.8 < high["K_C / K_A"] < 3.8
    monkeypatch.delattr("shear_pl.studies.spectral._solve")
    assert study(tmp_path, "spectral", *settings) == first
