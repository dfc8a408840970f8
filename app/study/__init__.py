"""Study files, and the Study that they describe."""
