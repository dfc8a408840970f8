"""A made-up stock of six ages, some of whose catch is discarded."""

TABLE = {
    "age": [1, 2, 3, 4, 5, 6],
    "natural_mortality": [0.3, 0.25, 0.2, 0.2, 0.2, 0.2],
    "maturity": [0, 0.4, 0.9, 1, 1, 1],
    "weight": [0.2, 0.6, 1.2, 1.9, 2.6, 3.4],
    "selectivity": [0.2, 0.6, 1, 1, 1, 1],
    "landed_fraction": [0.2, 0.6, 0.9, 1, 1, 1],
    "numbers": [800, 450, 200, 90, 40, 30],
}
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 500, "sigma": 0.5}
