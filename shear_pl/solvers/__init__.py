"""Stokes solvers."""
