# What every dataset of harmonic shapes shares.
limit: null # train on the first rows only
refitted: 0 # also train on harmonic fits to this many of the shapes
augment: none # or rotation, or orthogonal, which mirrors too
stream: null # read shapes as they are needed; null: for over 300,000 of them

module:
  _target_: shear_pl.training.data.ShapeData
  path: ${data.path}
  batch_size: ${data.batch_size}
  limit: ${data.limit}
  refitted: ${data.refitted}
  augment: ${data.augment}
  stream: ${data.stream}
  seed: ${seed}
