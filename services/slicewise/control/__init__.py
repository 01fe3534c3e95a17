"""One site's slots, accounts and fallbacks. Values in, values out: no clock, socket or await."""
