"""A grain that dissolves as it sinks, with its tensor predicted again at every step."""

import numpy as np

import shear_pl as shear

# A random grain: a 10 x 7 x 5 um ellipsoid plus bumps up to degree 8.
degree = np.repeat(np.arange(9), 2 * np.arange(9) + 1)
coefficients = np.random.default_rng(0).normal(size=(3, 81)) * 0.9 / np.maximum(degree, 1) ** 1.9
coefficients[:, :4] = 0
coefficients[[0, 1, 2], [3, 1, 2]] = np.sqrt(4 * np.pi / 3) * np.array([-10, -7, 5])

position, orientation, step = np.zeros(3), np.array([0.9, 0.3, 0.3, 0.1]), 2.0
for time in np.arange(step, 21, step):
    grain = shear.Particle.from_harmonics(coefficients, unit="um")
    result = shear.resistance(grain)
    motion = shear.Simulation(grain, result, fluid="water", density=2650)
    path = motion.run(step, frames=1, positions=position, orientations=orientation)
    position, orientation = path.positions[-1, 0], path.orientations[-1, 0]
    depth, factor = -1e3 * position[2], result.dynamic_shape_factor
    print(f"{time:4.0f} s: depth {depth:.2f} mm, shape factor {factor:.3f}")
    coefficients = coefficients * np.exp(-0.01 * degree * (degree + 1))  # bumps go first
