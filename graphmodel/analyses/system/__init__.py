"""The results of a `system`. `compile.py` turns its description into `events.py`, which the solvers read."""
