"""The HTTP face of the NSM."""
