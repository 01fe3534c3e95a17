"""The network slice multiplexer: demands in, PRB windows out, and the REST API."""
