"""The `ghgledger` command. Commands import the ledger only when they run, which keeps --help quick."""
