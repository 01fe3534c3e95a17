"""Checks each link to a testbed, and says how to mend what fails."""
