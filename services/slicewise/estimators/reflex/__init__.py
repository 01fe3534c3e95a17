"""The estimator for ticks: it follows the load and the queue within the slot."""
