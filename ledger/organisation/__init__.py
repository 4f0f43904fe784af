"""Organisations, and what their logs say about sites and factors."""
