"""Datasets and training."""
