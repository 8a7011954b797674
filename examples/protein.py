"""Diffusion and sedimentation of a protein in water at 20 C.

    python examples/protein.py [STRUCTURE.pdb]

With no argument it makes an idealised alpha helix of 30 alanines.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import shear_pl as shear

# Roughly where each atom lies about the helix's axis: radius (A), angle (deg), height (A).
ALANINE = {
    "N": (1.6, -27, -0.9),
    "CA": (2.3, 0, 0.0),
    "C": (1.7, 27, 1.1),
    "O": (2.0, 21, 2.3),
    "CB": (3.3, 18, -0.8),
}


def write_helix(path: Path) -> Path:
    lines = []
    for residue in range(1, 31):
        for atom, (radius, angle, height) in ALANINE.items():
            turn = np.radians(angle + 100 * residue)
            x, y, z = radius * np.cos(turn), radius * np.sin(turn), height + 1.5 * residue
            lines.append(
                f"ATOM  {len(lines) + 1:5}  {atom:<3} ALA A{residue:4}    "
                f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           {atom[0]}\n"
            )
    path.write_text("".join(lines) + "END\n")
    return path


with tempfile.TemporaryDirectory() as folder:
    source = sys.argv[1] if len(sys.argv) > 1 else write_helix(Path(folder) / "helix.pdb")
    protein = shear.load(source)

result = shear.resistance(protein)
# The density is one over the partial specific volume, 0.73 cm^3/g for a typical protein.
answers = shear.quantities(protein, result, fluid="water", density=1000 / 0.73)
print(f"hydrodynamic radius  {result.hydrodynamic_radius:.2f} angstrom")
print(f"D_t                  {1e4 * answers['D_t_m2_s']:.3g} cm^2/s")
print(f"relaxation times     {np.round(1e9 * answers['relaxation_times_s'], 2)} ns")
print(f"sedimentation        {1e13 * answers['sedimentation_coefficient_s']:.2f} S")
print(*answers["warnings"], sep="\n")
