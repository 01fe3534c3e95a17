"""The default estimator: one curve, the chance of a miss against spare capacity."""
