# Run it on a quiet machine. About a minute and a half.
_target_: shear_pl.studies.speed.run
output_dir: ${output_dir}
threads: 1 # for both sides of every ratio
batch: 128
repeats: 3
rss_subdivisions: 4
