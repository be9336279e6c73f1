"""The small language of formulas. A file is data, and can run no code."""
