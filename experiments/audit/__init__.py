"""Check a typed formula over its whole domain."""
