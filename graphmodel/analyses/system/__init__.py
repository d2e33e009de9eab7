"""The results of a `system`. `compile.py` reads its description into `events.py`, and all else reads that."""
