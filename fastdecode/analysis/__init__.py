"""What a code can reach and why it fails: thresholds, distances and absorbing sets."""
