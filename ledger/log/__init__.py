"""Appending to an organisation's log, and reading it back."""
