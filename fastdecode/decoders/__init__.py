"""Decoders: one a file, on a base that checks input, batches and builds the result."""
