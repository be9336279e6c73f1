"""Scenarios that combine every pair of keys, and the checks that each of them must pass.

`schema` lists the keys, `tables` turns some of them into a scenario, `drawing` chooses which go
together, and `checks` runs the commands.
"""
