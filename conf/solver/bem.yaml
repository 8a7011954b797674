_target_: shear_pl.solvers.labellers.BemLabeller
subdivisions: 3 # 1,280 panels
iteration_tolerance: 5.0e-4
