"""Stock-recruit curves, and fitting them to data."""
