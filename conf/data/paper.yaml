# The paper's sizes, rebuilt from the shipped labels with no solver.
defaults:
  - harmonics/shared@_here_
  - _self_

path: data/paper.zarr
sizes: { train: 110000, val: 10000, test: 18123 }
batch_size: 256

builder:
  _target_: data_gen.shipped.restore_dataset
  path: ${data.path}
  sizes: ${data.sizes}
  workers: ${workers}
