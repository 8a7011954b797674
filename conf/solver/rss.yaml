# The paper's settings.
_target_: shear_pl.solvers.labellers.RssLabeller
subdivisions: 4 # 2,562 vertices
epsilons: [0.005] # [0.005, 0.0075, 0.01] extrapolates to zero
device: auto
