# The shapes of data=paper, labelled afresh by the solver.
defaults:
  - small
  - _self_

path: data/paper_solved.zarr
sizes: { train: 110000, val: 10000, test: 18123 }
batch_size: 256
refitted: 0
