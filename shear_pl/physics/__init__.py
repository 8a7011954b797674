"""Resistance tensors and what follows from them."""
