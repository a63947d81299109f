"""What a notebook calls: its parameters, its outputs and the claims ledger."""
