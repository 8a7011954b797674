# @package _global_
# The shipped weights "mlp".
defaults:
  - override /model: mlp
  - override /data: paper

trainer:
  max_epochs: 30
