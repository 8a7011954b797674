# The paper's sizes, rebuilt from the shipped labels with no solver.
defaults:
  - paper_solved
  - _self_

path: data/paper.zarr
builder:
  _target_: data_gen.shipped.restore_dataset
  solver: null
