"""A report in each file format."""
