"""Sharing one PRB budget among slices: demands in, grants out."""
