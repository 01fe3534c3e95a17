"""Scenarios: the slices of one site, and what their UEs do over time."""
