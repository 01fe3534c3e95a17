"""Packet delay, measured by pinging each UE from this host or over SSH."""
