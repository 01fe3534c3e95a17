"""Keeps one worker container a slice on a Docker engine."""
