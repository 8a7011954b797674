"""What training asks of every model."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import torch
from torch import Tensor, nn

from shear_pl._arrays import Array


class Prediction(NamedTuple):
    logs: Tensor  # (n, 2, 3, 3), the matrix logarithms of A and C
    matrix: Tensor  # (n, 6, 6)


class Surrogate(nn.Module, ABC):
    """Maps the `inputs` of shapes in the canonical frame to a `Prediction`."""

    name: ClassVar[str]
    oriented: ClassVar[bool]  # false for a model that gives eigenvalues only
    coupling_head: bool = False  # whether it predicts B
    architecture: dict[str, Any]  # the arguments that build it again

    @abstractmethod
    def inputs(self, coefficients: Array) -> Array:
        """The network's float64 input for canonical `coefficients` (n, 3, 256)."""

    @abstractmethod
    def adapt(self, inputs: Tensor, logs: Tensor) -> None:
        """Take the scales of inputs and outputs from training data."""

    def turned(self, inputs: Tensor, turn: Array) -> Tensor:
        """The inputs of the same shapes, mapped by the orthogonal `turn` (3, 3)."""
        return inputs

    def target(self, matrix: Tensor) -> Prediction:
        """What a perfect model of this kind returns for labels (n, 6, 6)."""
        values, vectors = torch.linalg.eigh(torch.stack([matrix[:, :3, :3], matrix[:, 3:, 3:]], 1))
        if self.oriented:
            return Prediction(vectors @ values.log().diag_embed() @ vectors.mT, matrix)
        return Prediction(values.log().diag_embed(), values.flatten(1).diag_embed())
