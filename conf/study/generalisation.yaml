# Every method on the sealed families, and on real particles. Solves and runs resume.
defaults:
  - shared/real_particles@_here_
  - _self_

_target_: shear_pl.studies.benchmarks.generalisation.run
output_dir: ${output_dir}
path: data/families_large.zarr # from generate.py data=families_large
weights: beads
most: # how many particles the slow methods get: of the plotted group, and of each other one
  bem: [8, 1]
  rss: [3, 0]
  pygrpy: [8, 1]
shells: [30, 100, 300] # bead counts for pygrpy
folds: # each trains a model without these families
  - [crystal, paper, molecule, flake, neck, soot, shell]
  - [fibre, polyhedron, rough, aggregate, superquadric, snow, sponge, bristly]
  - [ring, chipped, clump, voxelised, blade, protein, scattered]
fold_overrides: [trainer.max_epochs=12, data.variants=2]
workers: null
