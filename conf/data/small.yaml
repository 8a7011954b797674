# Labelled in about a minute.
defaults:
  - harmonics/shared@_here_
  - _self_

path: data/small.zarr
sizes: { train: 2048, val: 256, test: 256 }
seed: 0 # picks the shapes
batch_size: 64 # over all devices
refitted: 512

builder:
  _target_: data_gen.build.label_dataset
  path: ${data.path}
  sizes: ${data.sizes}
  seed: ${data.seed}
  solver: ${solver}
  workers: ${workers}
  executor: ${executor}
