"""The decoder for a given delay: message passing along the staircase, and a search where it is in doubt."""
