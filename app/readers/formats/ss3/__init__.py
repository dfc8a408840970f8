"""Stock Synthesis's report: `report` finds its tables, `benchmark` rebuilds the file's own
equilibrium from them, and `annual` turns that into one table by group and age.
"""
