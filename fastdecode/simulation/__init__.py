"""Monte Carlo runs, their store and their plots."""
