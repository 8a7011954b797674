# rss where there is a CUDA device, and bem otherwise, each at its defaults.
_target_: shear_pl.solvers.labellers.for_this_machine
