"""Decisions, metrics, constraints and reference points; the pymoo Problem."""
