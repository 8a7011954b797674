# @package _global_
# The paper's network at a reduced scale; choose an arm with ablation=NAME.
defaults:
  - override /model: shear
  - override /data: paper

data:
  limit: 20000
  batch_size: 128
trainer:
  max_epochs: 5
callbacks:
  correlations: null
  arm:
    _target_: shear_pl.training.callbacks.ArmRecord
    arm: ${oc.select:arm,baseline}
    seed: ${seed}
