"""Calculations that a table of factors cannot express."""
