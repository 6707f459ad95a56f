"""Codes: their constructions, encoders and files."""
