"""The remote API: JSON over WebSocket."""
