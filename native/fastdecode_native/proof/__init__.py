"""Kernels that find the cheapest error pattern of a window or a frame, and prove it cheapest."""
