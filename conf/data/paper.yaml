# The paper's sizes, rebuilt from the shipped labels with no solver.
path: data/paper.zarr
sizes: { train: 110000, val: 10000, test: 18123 }

batch_size: 256
limit: null # train on the first rows only
refitted: 0 # also train on harmonic fits to this many of the shapes

builder:
  _target_: data_gen.shipped.restore_dataset
  path: ${data.path}
  sizes: ${data.sizes}
  workers: ${workers}
