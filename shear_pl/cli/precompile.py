"""Compile kernels ahead: `python -m shear_pl.cli.precompile [--all]`."""

import tempfile
from pathlib import Path

import click
import numpy as np

import shear_pl as shear
from shear_pl._notices import log
from shear_pl.geometry import harmonics
from shear_pl.geometry.mesh import box, icosphere
from shear_pl.geometry.particle import Particle

_LOOSE = 0.5  # a tolerance, since the answers are thrown away
_ATOM = "ATOM      1  CA  GLY A   1       0.000   0.000   0.000  1.00  0.00           C\n"


@click.command()
@click.option("--all", "everything", is_flag=True, help="All that predicting and simulating use.")
def precompile(everything: bool) -> None:
    """Compile what the usual runs need, so that they do not wait for it."""
    log.disabled = True  # its notice would advise this very command
    ball = icosphere(2)
    particles = [
        Particle.from_mesh(ball.vertices, ball.faces, unit="um"),
        Particle.from_harmonics(harmonics.ellipsoid(np.array([1, 2, 3])), unit="um"),
        Particle.from_spheres([[0, 0, 0], [1, 0, 0]], [1, 1], unit="um"),
    ]
    for particle in particles:
        shear.quantities(particle, shear.resistance(particle), fluid="air", density=2650)
    if everything:
        for part in (_surfaces, _solver, _wall, _suspensions, _network):
            click.echo(f"Compiling the {part.__name__[1:]}.", err=True)
            part(particles)


def _surfaces(particles: list[Particle]) -> None:
    ball = icosphere(1)
    crossing = np.vstack([ball.vertices, ball.vertices + 0.5])
    faces = np.vstack([ball.faces, ball.faces + len(ball.vertices)])
    others = [Particle.from_mesh(crossing, faces), Particle.from_mesh(crossing, faces[1:])]
    others.append(Particle.from_spheres(np.argwhere(np.ones((3, 3, 3))), 1))  # meshed on a grid
    brick = box([3, 2, 1])
    grain = Particle.from_mesh(brick.vertices, brick.faces, unit="mm")  # falls with inertia
    shear.quantities(grain, shear.resistance(grain, tolerance=_LOOSE), fluid="water", density=2650)
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        (folder / "atom.pdb").write_text(_ATOM)
        np.save(folder / "scan.npy", np.pad(np.ones((4, 4, 4), bool), 1))
        shear.resistance([folder / "atom.pdb", folder / "scan.npy"], tolerance=_LOOSE)
        for name in ("all.ply", "all.html"):
            shear.save(folder / name, particles + others, unit="um", tolerance=_LOOSE)


def _solver(particles: list[Particle]) -> None:
    ball = icosphere(4)  # enough triangles for the solver's tree
    for particle in (particles[0], Particle.from_mesh(ball.vertices, ball.faces)):
        for wall in (None, shear.Wall(gap=1)):
            shear.resistance(particle, method="bem", tolerance=_LOOSE, wall=wall)


def _wall(particles: list[Particle]) -> None:
    for particle in particles:
        shear.resistance(particle, tolerance=_LOOSE, wall=shear.Wall(gap=0.05))
    result = shear.resistance(particles[0])
    floor = shear.Simulation(particles[0], result, fluid="water", thermal=True, wall=True)
    floor.run(0.01, frames=1, wall_gap=0.05)


def _suspensions(particles: list[Particle]) -> None:
    many = shear.Suspension.cloud(particles[0], 0.05, count=500, tolerance=_LOOSE)
    many.velocities([0, 0, -1])
    few = shear.Suspension.cloud(particles, 0.2, wall_gap=0.05, tolerance=_LOOSE)
    few.resistance()
    list(few.simulate(0.01, frames=1, fluid="water", density=2650, thermal=True, stick=True))


def _network(particles: list[Particle]) -> None:
    shear.resistance(particles[1], method="shear")


if __name__ == "__main__":
    precompile()
