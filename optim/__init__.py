"""The search, its fronts and PGY regions, and choosing among them."""
