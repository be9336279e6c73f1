"""The parameters, decisions and claim of a formula file."""
