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
