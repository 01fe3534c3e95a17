"""The whole system on loopback, against the emulator."""
