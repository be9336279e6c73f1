"""Results as terminal tables, figures, CSV and HTML. A result's own methods are the way in."""

__all__: list[str] = []
