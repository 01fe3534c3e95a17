"""The estimator of arXiv:2311.17347, and the baselines that it is compared with."""
