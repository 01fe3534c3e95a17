"""The bandwidth demand estimator worker: reports in, demands out."""
