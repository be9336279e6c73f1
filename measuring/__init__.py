"""What the commands share: run length, warm-up, replications, estimates and workers."""

__all__: list[str] = []
