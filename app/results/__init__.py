"""A result as data: its tables and record, and their folder."""
