"""One worked example for each paper."""
