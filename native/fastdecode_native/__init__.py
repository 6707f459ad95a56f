"""Numba kernels for fastdecode: arrays in, arrays out. Internal; inputs are not checked here."""
