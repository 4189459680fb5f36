"""Exact random runs."""
