# @package _global_
# The paper's network under our recipe: the shipped weights "shear-paper".
defaults:
  - override /model: shear
  - override /data: paper

trainer:
  max_epochs: 14
