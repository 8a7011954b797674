"""The bead model as a torch module."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from shear_pl.errors import ShearError, require_integer
from shear_pl.models.beads import kernels, reference
from shear_pl.models.beads.kernels import BLOB, INVARIANTS, N_ROOTS, N_TENSORS, N_VECTORS
from shear_pl.models.beads.reference import Features
from shear_pl.physics.strain import GRADIENTS

_DOUBT_WIDTH = 32
_RIDGE = 1e-3  # of the whitening, so that it does not magnify rounding


class BeadPrediction(NamedTuple):
    matrix: Tensor  # (n, 11, 11)
    spreads: Tensor  # (n, 2), the expected errors without and with strain


class Beads(nn.Module):
    """Patches of any surface in, a positive definite matrix (11, 11) out.

    The network reads a patch's invariants and weighs its vectors and tensors, so the beads turn
    and mirror with the body. It sees no further than a few patches, and serves any bead count.

    Args:
        width: of the hidden layers; a multiple of 8.
        layers: how many are hidden.
    """

    name = "beads"
    oriented = True
    coupling_head = True

    def __init__(self, width: int = 64, layers: int = 3) -> None:
        super().__init__()
        require_integer("model.width", width, 8, 1024)
        require_integer("model.layers", layers, 1, 8)
        if width % 8:
            raise ShearError(f"model.width is {width}; give a multiple of 8.")
        self.architecture: dict[str, Any] = {"width": width, "layers": layers}
        self.whitening = nn.Linear(INVARIANTS, INVARIANTS).requires_grad_(False)
        self.doubt = _layers(INVARIANTS, _DOUBT_WIDTH, kernels.DOUBTS)
        self.bead = _layers(INVARIANTS, *[width] * layers, kernels.OUTPUTS)
        with torch.no_grad():  # start from plain regularised Stokeslets
            nn.init.eye_(self.whitening.weight)
            self.bead[-1].weight.mul_(0.1)
            self.bead[-1].bias.zero_()
            identities = self.bead[-1].bias[N_VECTORS + N_TENSORS - 1 : BLOB : N_TENSORS]
            identities[:] = torch.tensor([0.4, 0.3, 0.3, 0.3, 0.3, 0.2])
            self.bead[-1].bias[BLOB] = 0.7
            self.doubt[-1].bias.fill_(-5.0)

    @torch.no_grad()
    def adapt(self, moments: Sequence[Tensor]) -> None:
        """Whiten the invariants of these batches (n, MOMENTS, K) of training patches."""
        parts = [_describe(part).invariants.transpose(0, 1).flatten(1) for part in moments]
        x = torch.cat(parts, 1).double()
        scale = 1 / (x.std(1) + 1e-3)
        covariance = torch.cov(x * scale[:, None]) + _RIDGE * torch.eye(INVARIANTS)
        weight = torch.linalg.cholesky(covariance).inverse().tril() * scale
        self.whitening.weight[:], self.whitening.bias[:] = weight, -weight @ x.mean(1)

    def forward(self, moments: Tensor) -> BeadPrediction:
        """`moments` (n, MOMENTS, K) are those of `patches`, for surfaces with an area of 4 pi."""
        features = _describe(moments)
        white = self.whitening(features.invariants.mT)
        white = white * (1 + white.square().mean(2, keepdim=True) / kernels.SOFT_NOVELTY).rsqrt()
        out = _run(self.bead, white).mT.contiguous()
        offsets, weights, blobs, _ = out.split([N_VECTORS, BLOB - N_VECTORS, 1, 1], 1)
        places = features.places + (
            offsets[:, :, None] * features.vectors.unflatten(1, (-1, 3))
        ).sum(1)
        weights = weights.unflatten(1, (N_ROOTS, N_TENSORS, 1))
        roots = (weights * features.tensors.unflatten(1, (1, -1, 6))).sum(2)
        compliances, p, q, strain_p, strain_q, spin = _squared(roots).unbind(1)
        floor = kernels.LEAST_COMPLIANCE * out.new_tensor([1, 1, 1, 0, 0, 0])[:, None]
        beads = places, blobs[:, 0] ** 2 + kernels.LEAST_BLOB, compliances + floor
        matrix, forces = (_CompiledSolve.apply if _compiled(moments) else reference.solve)(*beads)
        spreads = self._spreads(white, forces.detach(), matrix.detach())

        sums = torch.cat(
            [(p @ q.mT).flatten(1), (strain_p @ strain_q.mT).flatten(1), spin.sum(2)], 1
        )
        matrix = matrix + torch.tensordot(sums, out.new_tensor(kernels.OWN_RESISTANCE), 1)
        stretch = features.radius[:, None] ** out.new_tensor([0.5] * 3 + [1.5] * 8)
        return BeadPrediction(
            8 * torch.pi * matrix * stretch[:, None] * stretch[..., None], spreads
        )

    def _spreads(self, white: Tensor, forces: Tensor, matrix: Tensor) -> Tensor:
        """A wrong compliance changes the resistance in proportion to its bead's squared force.

        The network says how wrong each may be, by chance and by a bias that does not average out.
        """
        squares = forces.unflatten(1, (3, -1)).square().sum(1)
        blocks = zip(
            squares.split([3, 3, 5], 2), matrix.diagonal(0, 1, 2).split([3, 3, 5], 1), strict=True
        )
        shares = [square.sum(2) / diagonal.sum(1, keepdim=True) for square, diagonal in blocks]
        shares.append(torch.full_like(shares[0], 0.1 / white.shape[1]))
        doubts = _run(self.doubt, white).clamp(-16, 16).exp().unflatten(2, (2, 2, 4))
        chance, bias = (doubts * torch.stack(shares, 2)[:, :, None, None]).sum(4).unbind(3)
        return (chance.square().sum(1) + bias.sum(1).square()).sqrt()


def _compiled(moments: Tensor) -> bool:
    return moments.is_cpu and moments.dtype == torch.float32 and not moments.requires_grad


def _describe(moments: Tensor) -> Features:
    if not _compiled(moments):
        return reference.describe(moments)
    return Features(*map(torch.from_numpy, kernels.describe_all(moments.contiguous().numpy())))


def _layers(*widths: int) -> Any:
    return nn.ModuleList(nn.Linear(*pair) for pair in pairwise(widths))


def _run(layers: Any, x: Tensor) -> Tensor:
    *hidden, last = layers
    for layer in hidden:
        x = nn.functional.silu(layer(x))
    return last(x)


def _squared(roots: Tensor) -> Tensor:
    """The squares of packed symmetric tensors (n, ROOTS, 6, K)."""
    xx, yy, zz, xy, xz, yz = roots.unbind(2)
    a, b, c = xy * xy, xz * xz, yz * yz
    diagonal = xx * xx + a + b, yy * yy + a + c, zz * zz + b + c
    rest = xy * (xx + yy) + xz * yz, xz * (xx + zz) + xy * yz, yz * (yy + zz) + xy * xz
    return torch.stack([*diagonal, *rest], 2)


class _CompiledSolve(torch.autograd.Function):
    """`reference.solve` by the kernels, which makes a training step several times cheaper."""

    @staticmethod
    def forward(ctx: Any, *beads: Tensor) -> tuple[Tensor, Tensor]:
        padded, matrix = kernels.solve_all(*(part.detach().contiguous().numpy() for part in beads))
        forces = torch.from_numpy(padded[..., :11].copy())
        ctx.save_for_backward(*beads[:2], forces)
        ctx.mark_non_differentiable(forces)
        return torch.from_numpy(matrix).float(), forces

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        places, blobs, forces = ctx.saved_tensors
        pulled = forces @ (gradients[0] + gradients[0].mT)
        arrays = (x.detach().contiguous().numpy() for x in (places, blobs, forces, -pulled / 2))
        by_place, by_blob, by_compliance = map(torch.from_numpy, kernels.solve_gradients(*arrays))
        linear = pulled[..., 3:].unflatten(1, (3, -1))
        moved = torch.einsum("nakc,cab->nbk", linear, linear.new_tensor(GRADIENTS))
        return by_place + moved, by_blob, by_compliance
