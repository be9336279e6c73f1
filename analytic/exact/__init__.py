"""Exact solvers for the classic models."""
