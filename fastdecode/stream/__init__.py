"""Endless input: the window buffer, and the decoder, encoder and extractor of a stream."""
