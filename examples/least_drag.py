"""The body of least drag along one axis, at fixed volume, found by gradient descent.

Pironneau (1973) showed that it has pointed ends, and Bourot (1974) that it has 0.954 of the
sphere's drag.
"""

import torch

import shear_pl as shear

sphere = shear.Particle.from_harmonics([[0, 0, 0, -1], [0, -1, 0, 0], [0, 0, 1, 0]])
faces = torch.tensor(sphere.faces)
directions = torch.nn.functional.normalize(torch.tensor(sphere.vertices), dim=1)
# The log of the radius is a polynomial in the sine of the polar angle; odd powers make points.
powers = directions[:, :2].norm(dim=1, keepdim=True) ** torch.arange(1, 4)
modes = torch.linalg.qr(powers - powers.mean(0))[0]
modes = modes / modes.abs().amax(0)  # or a small step would grow a spike at the poles


def body(weights):
    """Vertices, with the volume of the unit sphere."""
    vertices = directions * (modes @ weights).exp()[:, None]
    return vertices * (4 * torch.pi / 3 / (vertices[faces].det().sum() / 6)) ** (1 / 3)


weights = torch.zeros(3, dtype=torch.float64, requires_grad=True)
optimizer = torch.optim.SGD([weights], lr=2.5, momentum=0.5)
for step in range(31):
    drag = shear.differentiable_resistance(body(weights), faces, beads=128)[2, 2] / (6 * torch.pi)
    optimizer.zero_grad()
    drag.backward()
    optimizer.step()
    if step % 10 == 0:
        print(f"step {step:2d}: drag by beads {drag.item():.4f}")

best = shear.Particle.from_mesh(body(weights).detach(), faces)
checked = shear.resistance(best, method="bem", tolerance=0.003)
length, width = best.vertices[:, 2].max(), best.vertices[:, 0].max()
print(
    f"drag by the solver {checked.A[2, 2] / (6 * torch.pi):.4f}, aspect ratio {length / width:.2f}"
)
