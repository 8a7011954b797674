# Labelled in about a minute.
path: data/small.zarr
sizes: { train: 2048, val: 256, test: 256 }
seed: 0 # picks the shapes

batch_size: 64
limit: null # train on the first rows only
refitted: 512 # also train on harmonic fits to this many of the shapes

builder:
  _target_: data_gen.build.label_dataset
  path: ${data.path}
  sizes: ${data.sizes}
  seed: ${data.seed}
  solver: ${solver}
  workers: ${workers}
