"""What lets a stranger check the ledger: closes, signatures, bridges, samples, bundles and verification."""
