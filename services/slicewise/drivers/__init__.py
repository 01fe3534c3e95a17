"""All that knows a base station. The loop sees only `base` and `catalog`."""
