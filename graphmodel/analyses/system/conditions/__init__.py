"""Failure conditions, followed flight by flight and judged."""
