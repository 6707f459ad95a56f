"""The kernels of the decoder for a given delay, on the rules, rings and restarts of `propagation`."""
