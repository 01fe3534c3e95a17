"""Scenarios played in one process: the closed loop, its references, and what is made of a run."""
