"""Reports: one model, filled from the ledger at one position, and written in several formats."""
