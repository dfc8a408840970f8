"""Stock Synthesis's report: `report` finds its tables, `benchmark` rebuilds the file's own
equilibrium from them, and `annual_model` turns that into yearly steps by group and age.
"""
