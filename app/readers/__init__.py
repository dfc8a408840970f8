"""The one layer that reads users' data. A source is a path or a pandas DataFrame."""
