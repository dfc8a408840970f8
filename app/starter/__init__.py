"""`new`: from an assessment to a commented study."""
