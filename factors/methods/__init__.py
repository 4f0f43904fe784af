"""Calculations that a table of factors cannot express. Each is a pure function of an item and its set's tables."""
