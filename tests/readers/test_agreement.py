"""One body gives one tensor, whatever form it comes in."""

import gzip

import numpy as np
import pytest
import tifffile

import shear_pl as shear
from shear_pl.geometry import harmonics
from shear_pl.physics import exact
from shear_pl.physics.tensor import rotate
from shear_pl.shapes import solids
from tests.support import assert_close, obj_text, orthogonal, particle, write


def test_a_tilted_ellipsoid_as_mesh_harmonics_and_voxels():
    semi_axes, turn = np.array([18, 12, 8]), orthogonal(0)
    mesh, points = solids.ellipsoid(semi_axes, 3), np.indices((40, 40, 40)).T - 19.5
    forms = [
        particle(mesh.moved(mesh.vertices @ turn.T)),
        shear.Particle.from_harmonics(turn @ harmonics.ellipsoid(semi_axes)),
        shear.Particle.from_voxels(
            (np.linalg.norm(points[..., ::-1] @ turn / semi_axes, axis=-1) < 1).T
        ),
    ]
    for result in shear.resistance(forms):
        assert_close(result.matrix, rotate(exact.ellipsoid(semi_axes), turn), [0.01, 0.01, 0.02])


def test_a_right_handed_coil_keeps_its_hand_through_every_kind_of_reader(tmp_path):
    angle = np.linspace(-4, 4, 17)
    centres = np.stack([8 * np.cos(angle), 8 * np.sin(angle), 3 * angle], axis=1) + 17
    rows = [" ".join(f"{x:8.3f}" for x in centre) for centre in centres]
    write(tmp_path / "a.csv", "x y z r\n" + "".join(f"{row} 2.9\n" for row in rows))
    write(tmp_path / "a.bod", "".join(f"SPHERE {row} 2.9\n" for row in rows))
    atoms = (
        f"ATOM  {k:5}  CA  GLY A{k:4}    {x:8.3f}{y:8.3f}{z:8.3f}\n"
        for k, (x, y, z) in enumerate(centres)
    )
    write(tmp_path / "a.pdb", "".join(atoms))
    write(tmp_path / "a.obj", obj_text(solids.helix(8, 6 * np.pi, 4 / np.pi, 2.9)))
    points = np.moveaxis(np.indices((35, 35, 35))[::-1], 0, -1)
    mask = (np.linalg.norm(points[..., None, :] - centres, axis=-1).min(-1) < 2.9).astype(np.uint8)
    np.save(tmp_path / "a.npy", mask)
    tifffile.imwrite(tmp_path / "a.tif", mask)
    cards = [
        f"{key:8}= {value}"
        for key, value in [("BITPIX", 8), *((f"NAXIS{k}", 35) for k in (1, 2, 3))]
    ]
    header = "".join(card.ljust(80) for card in [*cards, "END"]).ljust(2880)
    write(tmp_path / "v.fits.gz", gzip.compress(header.encode() + mask.tobytes()))
    write(tmp_path / "b.bod", "VOXELS v.fits.gz\n")

    bodies = [shear.load(path) for path in sorted(tmp_path.glob("[ab].*"))]
    couplings = [result.B[2, 2] for result in shear.resistance(bodies, tolerance=0.1)]
    assert len(couplings) == 7
    assert couplings[0] < 0
    assert couplings == pytest.approx([couplings[0]] * 7, rel=0.3)
