"""R's files as plain values: saved objects in `saved`, and text in `text`. No code is run."""
