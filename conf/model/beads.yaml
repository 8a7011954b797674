# @package _global_
# The learned bead model, with its own data and recipe. docs/beads.md has that of the shipped weights.
defaults:
  - override /data: families
  - override /loss: beads
  - override /optimizer: soap

model:
  _target_: shear_pl.models.beads.network.Beads
  width: 64
  layers: 3
trainer:
  max_epochs: 120
  check_val_every_n_epoch: 4
callbacks: # these two read harmonics
  equivariance: null
  correlations: null
