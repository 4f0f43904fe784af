"""Celery workers, their schedule, and the sweep that needs no broker."""
