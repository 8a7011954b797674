# Both solvers against exact and published values.
_target_: shear_pl.studies.benchmarks.solvers.run
output_dir: ${output_dir}
tolerance: 0.003
rss_subdivisions: 4
aspect_ratios: [0.1, 0.5, 1, 2, 10]
rough_seeds: [4294967308, 4294967313] # the roughest two of the label audit's twenty
most_clusters: null # of spheres, on which the solve with no mesh is checked
