"""The language of Amarisoft's configuration files: relaxed JSON, with expressions."""
