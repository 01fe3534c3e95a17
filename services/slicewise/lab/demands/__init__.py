"""A history of demands in a CSV file, with a column for each slice or a row for each."""
