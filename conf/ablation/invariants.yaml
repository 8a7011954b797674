# @package _global_
# A side channel of power spectrum and bispectrum.
arm: invariants
model:
  invariants: true
