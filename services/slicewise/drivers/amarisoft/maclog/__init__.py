"""The MAC log, which alone tells what the UEs have queued."""
