"""The only door to the ledger: each service authorises, owns its transaction, and wakes the workers."""
