_target_: shear_pl.training.bead_loss.BeadLoss
rigid_weight: 0.25
strain_weight: 0.2
power: 0.5
