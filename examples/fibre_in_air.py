"""How a polyester microfibre, 5 um thick and 100 um long, falls through air."""

import numpy as np

import shear_pl as shear

# A tube along z: 41 rings of 12 vertices. Its two open ends are closed on the way in.
rings, around = 41, 12
turn, z = np.meshgrid(np.arange(around) * 2 * np.pi / around, np.linspace(-50, 50, rings))
vertices = np.stack([2.5 * np.cos(turn), 2.5 * np.sin(turn), z], axis=-1).reshape(-1, 3)
here = np.arange(len(vertices) - around).reshape(-1, around)
beside = np.roll(here, -1, axis=1)
faces = np.stack([here, beside, beside + around, here, beside + around, here + around], axis=-1)

fibre = shear.Particle.from_mesh(vertices, faces.reshape(-1, 3), name="fibre", unit="um")
result = shear.resistance(fibre)
tilted = shear.quantities(fibre, result, fluid="air", density=1380, gravity=(1, 0, -1))

print(f"aerodynamic diameter  {1e6 * tilted['aerodynamic_diameter_m']:.1f} um")
print(f"falling broadside     {1e3 * tilted['settling_speed_min_m_s']:.2f} mm/s")
print(f"falling end first     {1e3 * tilted['settling_speed_max_m_s']:.2f} mm/s")
print(f"velocity at 45 deg    {np.round(1e3 * tilted['settling_velocity_m_s'], 2)} mm/s")
print(f"largest drift angle   {tilted['largest_drift_angle_deg']:.1f} deg")
print(f"Ganser's mean speed   {1e3 * tilted['settling_speed_ganser_m_s']:.2f} mm/s")
print(*tilted["warnings"], sep="\n")
