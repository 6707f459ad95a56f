"""What the window decoders and the exact decoder share: budgets and the native search."""
