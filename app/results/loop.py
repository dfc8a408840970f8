"""What the tables of a closed loop's strategies mean, for those that make and show them."""

BAND = 0.9
"""The share of replicates between `_lower` and `_upper`."""
SINGLES = 3
"""How many single replicates a trajectory has."""
MOST_DRAWN = 6
"""How many strategies the figures show."""
YARDSTICK = "MSY with perfect knowledge"
"""The name of the performance table's last rows, which are of no rule."""
