"""What several test files share."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies
from scipy.spatial.transform import Rotation

import shear_pl as shear
from shear_pl.physics.tensor import block_errors

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "particles"
FIXTURES = ROOT / "tests" / "fixtures"
TINY_MODEL = ["model.hidden=6x0e+2x0o+2x1o+4x2e+2x2o", "model.blocks=2", "model.degree=3"]

seeds = strategies.integers(0, 2**32 - 1)


def orthogonal(seed, mirror=None):
    """A random rotation, or a reflection; odd seeds mirror unless told."""
    sign = -1 if (seed % 2 if mirror is None else mirror) else 1
    return sign * Rotation.random(rng=np.random.default_rng(seed)).as_matrix()


def particle(mesh, **details):
    return shear.Particle.from_mesh(mesh.vertices, mesh.faces, **details)


def assert_close(matrix, truth, tolerance):
    """Compare resistance matrices; `tolerance` is one number, or those of A, B and C."""
    errors = block_errors(matrix, truth)
    assert (errors <= tolerance).all(), f"errors of A, B and C: {errors}"


def obj_text(mesh):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in mesh.vertices.tolist()]
    return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in mesh.faces + 1]) + "\n"


def stl_bytes(mesh, header=b"solid, though binary"):
    facets = np.zeros(
        len(mesh.faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("end", "<u2")]
    )
    facets["corners"] = mesh.corners
    return header.ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def run_python(*arguments, cwd=None):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)


def compose(name, *overrides):
    import hydra

    from shear_pl.cli.hydra_apps import config_folder

    with hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
        return hydra.compose(name, list(map(str, overrides)))


def logged(folder, key, version=0):
    with (folder / f"logs/version_{version}/metrics.csv").open() as file:
        return [float(row[key]) for row in csv.DictReader(file) if row.get(key)]


def contents(path):
    return {file.relative_to(path): file.read_bytes() for file in path.rglob("*") if file.is_file()}
