"""Bandwidth demand estimators: an observation in, a demand out."""
