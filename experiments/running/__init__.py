"""How a scenario becomes estimates: run length, replications, workers and intervals."""
