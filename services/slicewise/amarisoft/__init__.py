"""Amarisoft's side of the driver: its remote API, its MAC log, and ping."""
