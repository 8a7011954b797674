# The rotation-invariant control, 0.92 M parameters.
_target_: shear_pl.models.mlp.InvariantMlp
width: 600
layers: 4
degree: 10
