"""The learned bead model: patches of the surface become beads, and one small solve joins them.

`patches`, `kernels` and `compiled` are the path that predicts, with no torch. `network` and
`reference` say the same in torch, for training and gradients. The tests hold the two equal.
"""
