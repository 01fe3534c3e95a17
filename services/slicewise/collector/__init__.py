"""Measures each site at every slot boundary, and publishes one report a slice."""
