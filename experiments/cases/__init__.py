"""Run one command on each row of a table."""
