"""Particles, meshes and harmonic surfaces."""
