_target_: shear_pl.training.metrics.LogEuclideanLoss
relative_weight: 0.3 # the paper's lambda
coupling_weight: 0.3 # on the error of B, for a model with a coupling head
