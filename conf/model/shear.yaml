# The paper's network, 0.98 M parameters.
_target_: shear_pl.models.shear.Shear
hidden: 32x0e+48x0o+24x1e+36x1o+16x2e+24x2o+8x3e+12x3o+4x4e+8x4o+2x5e+4x5o
blocks: 4
degree: 8 # the highest input degree that the tensor products see
coupling_head: false # predict B too
envelope: false # one more input channel, which carries the degrees above `degree`
invariants: false # a side channel of power spectrum and bispectrum
head: exp # or square, or linear
normalised: true # standardised inputs and a better start; see docs/training.md
product: fast # or e3nn, the stock tensor product
