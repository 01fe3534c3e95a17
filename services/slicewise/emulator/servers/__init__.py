"""The emulated Callbox and Simbox as a client meets them: WebSocket APIs and SSH."""
