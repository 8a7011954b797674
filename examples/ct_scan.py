"""From a grey CT stack to the settling speed of each grain in water.

    python examples/ct_scan.py [STACK.tif]

With no argument it makes a noisy scan of two grains, with slices twice as far apart as pixels.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile

import shear_pl as shear


def write_synthetic_scan(path: Path) -> Path:
    z, y, x = np.indices((24, 48, 96)) * np.reshape([2.0, 1.0, 1.0], (3, 1, 1, 1))
    ball = (x - 20) ** 2 + (y - 24) ** 2 + (z - 23) ** 2 < 14**2
    blade = ((x - 66) / 24) ** 2 + ((y - 24) / 14) ** 2 + ((z - 23) / 9) ** 2 < 1
    grey = 60 + 120 * (ball | blade) + np.random.default_rng(0).normal(0, 8, x.shape)
    calibration = {"axes": "ZYX", "spacing": 2.0, "unit": "um"}
    tifffile.imwrite(
        path, grey.astype(np.uint8), imagej=True, resolution=(1, 1), metadata=calibration
    )
    return path


with tempfile.TemporaryDirectory() as folder:
    scan = sys.argv[1] if len(sys.argv) > 1 else write_synthetic_scan(Path(folder) / "scan.tif")
    grains = shear.load_all(scan, threshold="otsu")  # spacing and unit come from the file

for grain, result in zip(grains, shear.resistance(grains), strict=True):
    answers = shear.quantities(grain, result, fluid="water", density=2650)
    print(
        f"{grain.name}: {answers['equivalent_diameter']:.1f} {grain.unit} across, "
        f"shape factor {result.dynamic_shape_factor:.3f}, "
        f"settles at {1e3 * answers['settling_speed_m_s']:.3f} mm/s"
    )
