"""The driver for an Amarisoft Callbox: its remote API and its MAC log."""
