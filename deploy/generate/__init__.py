"""The dashboards and schemas that are made from code, and committed as JSON."""
