"""Tables, charts, and the ledger that sets them against the printed numbers."""
