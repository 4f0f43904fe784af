"""The command line, the HTTP API and the pages. They parse, call `ledger.services`, and render."""
