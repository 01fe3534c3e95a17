"""O-RAN's A1 policy interface."""
