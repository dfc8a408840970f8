"""Results, their folders and their exports."""
