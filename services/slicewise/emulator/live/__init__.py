"""Cells that run in real time, with their UEs, logs and pings. No socket is opened here."""
