"""Packet captures: when each packet passed, between which hosts, and how large it was."""
