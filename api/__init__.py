"""The command line and the HTTP API. They parse, call `ledger.services`, and render."""
