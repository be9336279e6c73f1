"""Recover a wrong term from exact simulations."""
