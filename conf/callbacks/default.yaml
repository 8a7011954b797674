# Set one to null to turn it off. The best and the last checkpoint are always kept.
equivariance:
  _target_: shear_pl.training.callbacks.EquivarianceCheck
  shapes: 32
  turns: 4
  tolerance: 1.0e-4
correlations:
  _target_: shear_pl.training.callbacks.CorrelationComparison
  shapes: 2000
learning_rate:
  _target_: lightning.pytorch.callbacks.LearningRateMonitor
