"""Everything that lives in Redis: streams, leases, checkpoints and slice definitions."""
