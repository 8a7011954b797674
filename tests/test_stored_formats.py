"""What earlier versions stored must keep opening. Add a folder for each new format; change none."""

import csv
import json
import shutil

import numpy as np
import pytest
import zarr
from typer.testing import CliRunner

import shear_pl as shear
from shear_pl.cli.main import app
from shear_pl.datasets.mesh_store import MeshStore
from shear_pl.datasets.sealed import read_test_split
from shear_pl.datasets.store import Store
from shear_pl.models.beads.compiled import load_beads
from shear_pl.models.weights import load_weights, predict_canonical
from shear_pl.physics.tensor import block_errors
from shear_pl.shapes import paper
from shear_pl.training.mesh_data import surfaces_of
from shear_pl.training.train import train
from tests.support import FIXTURES, ROOT, TINY_MODEL, compose

V1 = FIXTURES / "v1"
GRAIN = str(ROOT / "examples/grain.obj")


def test_a_dataset_opens_whole():
    store = Store(V1 / "dataset.zarr")
    for rows, size in (
        (store.read("train"), 4),
        (store.read("val"), 2),
        (read_test_split(store), 1),
    ):
        assert len(rows) == size
        shape = paper.sample(int(rows.seed[-1]))
        np.testing.assert_allclose(rows.coefficients[-1], shape.coefficients, atol=1e-6)
        np.testing.assert_allclose(rows.parameters[-1], shape.parameters)


def test_weights_give_the_errors_that_they_recorded():
    trained, val = load_weights(V1 / "run"), Store(V1 / "dataset.zarr").read("val")
    errors = block_errors(predict_canonical(trained.model, val.coefficients), val.resistance).mean(
        0
    )
    assert errors == pytest.approx(list(trained.provenance["validation"].values()), rel=1e-4)


def test_a_checkpoint_resumes(tmp_path):
    run = shutil.copytree(V1 / "run", tmp_path / "run")
    (run / "weights.safetensors").unlink()
    settings = ["data.refitted=0", "trainer.max_epochs=2", f"data.path={V1}/dataset.zarr"]
    resumed = load_weights(train(compose("train", *TINY_MODEL, *settings, f"resume={run}")))
    assert resumed.provenance["validation"] == pytest.approx(
        load_weights(V1 / "run").provenance["validation"], rel=1e-4
    )


def test_a_dataset_of_meshes_opens_whole():
    store = MeshStore(V1 / "meshes.zarr")
    splits = store.read("train"), store.read("val"), read_test_split(store)
    assert [rows.family.tolist() for rows in splits] == [
        ["paper", "polyhedron"],
        ["paper"],
        ["paper"],
    ]
    for rows in splits:
        assert rows.meshes[-1].area == pytest.approx(4 * np.pi, rel=1e-5)
        assert np.linalg.eigvalsh(rows.resistance).min() > 0


def test_bead_weights_give_their_recorded_errors_and_their_checkpoint_resumes(tmp_path):
    model, val = load_beads(V1 / "beads"), MeshStore(V1 / "meshes.zarr").read("val")
    recorded = model.file.header["provenance"]["validation"]
    matrices = np.array([one.matrix for one in model.predict(surfaces_of(val), 48)])
    errors = block_errors(matrices[:, :6, :6], val.resistance[:, :6, :6]).mean(0)
    assert errors == pytest.approx(list(recorded.values()), rel=1e-3)

    run = shutil.copytree(V1 / "beads", tmp_path / "run")
    (run / "weights.safetensors").unlink()
    settings = ["model=beads", "model.width=8", "model.layers=1", "trainer.max_epochs=2"]
    settings += ["data.beads=[16]", "data.variants=1", "data.batch_size=2", f"resume={run}"]
    resumed = load_beads(train(compose("train", *settings, f"data.path={V1}/meshes.zarr")))
    assert resumed.file.header["provenance"]["validation"] == pytest.approx(recorded, rel=1e-3)


def test_results_keep_their_keys_and_columns(tmp_path):
    def keys(path):
        if path.suffix == ".npz":
            return set(np.load(path))
        with path.open() as file:
            return set(json.load(file)[0] if path.suffix == ".json" else next(csv.reader(file)))

    options = ["--unit", "um", "--fluid", "air", "--density", "2650", "--tolerance", "0.05"]
    for name in ("results.json", "results.csv", "results.npz"):
        CliRunner().invoke(app, ["predict", GRAIN, *options, "-o", str(tmp_path / name)])
        assert keys(V1 / name) <= keys(tmp_path / name)


def test_paths_keep_their_arrays_and_columns(tmp_path):
    options = ["--unit", "um", "--fluid", "water", "--duration", "1", "--frames", "2"]
    for name in ("paths.csv", "paths.zarr"):
        CliRunner().invoke(app, ["simulate", GRAIN, *options, "-o", str(tmp_path / name)])
    old, new = (zarr.open_group(folder / "paths.zarr", mode="r") for folder in (V1, tmp_path))
    assert set(old.attrs) <= set(new.attrs)
    for name, array in old.arrays():
        np.testing.assert_array_equal(array[:], new[name][:])
    assert (tmp_path / "paths.csv").read_text() == (V1 / "paths.csv").read_text()


def test_the_public_names_stay():
    for name in (
        "Particle",
        "Resistance",
        "ShearError",
        "Simulation",
        "differentiable_resistance",
        "random_particle",
        "load",
        "load_all",
        "quantities",
        "required_degree",
        "resistance",
    ):
        assert callable(getattr(shear, name))
