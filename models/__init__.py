"""Biology: parameters and a harvest in, arrays out. No pymoo, files or plots."""
