"""Periodic reports: when each is due, what was produced, and the webhooks that announce them."""
