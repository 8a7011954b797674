# @package _global_
# The paper's exact recipe: e3nn's parametrisation, raw inputs, 100 epochs at batch 1024.
defaults:
  - override /model: shear
  - override /data: paper
  - override /optimizer: paper

model:
  normalised: false
data:
  batch_size: 1024
trainer:
  max_epochs: 100
  gradient_clip_val: null
