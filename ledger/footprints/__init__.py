"""Answers: footprints, the lines behind them, and the trace of one record."""
