"""Answers as plain text that survives being pasted into an email."""
