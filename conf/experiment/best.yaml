# @package _global_
# The shipped weights "shear".
defaults:
  - override /model: shear
  - override /data: paper

model:
  coupling_head: true
  envelope: true
data:
  refitted: 20000
trainer:
  max_epochs: 16
