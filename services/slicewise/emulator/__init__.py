"""A packet-level LTE cell, and servers that speak Amarisoft's protocols in front of it."""
