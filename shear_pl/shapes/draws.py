"""Random numbers that a seed reproduces under every NumPy version."""

import numpy as np

from shear_pl._arrays import Array


class Draws:
    """NumPy keeps raw bit streams stable but not its distributions, so these are our own."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, count: int) -> Array:
        """`count` numbers strictly between 0 and 1."""
        return ((self._bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2.0**52

    def normal(self, count: int) -> Array:
        """`count` standard normal numbers, by Box and Muller's transform."""
        return np.sqrt(-2 * np.log(self.uniform(count))) * np.cos(2 * np.pi * self.uniform(count))

    def between(self, low: float, high: float) -> float:
        return float(low + (high - low) * self.uniform(1)[0])

    def scale(self, low: float, high: float) -> float:
        """Uniform in its logarithm."""
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def integer(self, low: int, high: int) -> int:
        """From `low` to `high`, both included."""
        return low + int(self.between(0, high - low + 1))

    def chance(self, probability: float) -> bool:
        return self.between(0, 1) < probability

    def directions(self, count: int) -> Array:
        """Unit vectors (count, 3)."""
        vectors = self.normal(3 * count).reshape(count, 3)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def rotation(self) -> Array:
        """A uniform rotation (3, 3)."""
        first, other = self.directions(2)
        second = np.cross(first, other) / np.linalg.norm(np.cross(first, other))
        return np.array([first, second, np.cross(first, second)])

    def semi_axes(self, least: float) -> Array:
        """(1, b, c), each between `least` and one times the one before."""
        return np.cumprod([1, self.scale(least, 1), self.scale(least, 1)])
