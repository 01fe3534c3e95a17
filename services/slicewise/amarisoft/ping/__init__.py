"""Packet delay, measured by pinging each UE."""
