_target_: shear_pl.training.optimizers.Soap
schedule: one_cycle
lr: 3.0e-3
final_lr: 3.0e-6
weight_decay: 0.01
