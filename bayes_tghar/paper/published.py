"""The figures that Yan and Genton print, to set ours beside."""

REPLICATES = 1000

TABLE_1_COLUMNS = (("t", 100), ("t", 500), ("e", 100), ("e", 500))
TABLE_1: dict[tuple[float, ...], tuple[float, ...]] = {
    (): (0.959, 0.988, 0.938, 0.990),
    (-0.5,): (0.951, 0.987, 0.934, 0.987),
    (0.5,): (0.950, 0.988, 0.932, 0.981),
    (-0.8,): (0.952, 0.982, 0.940, 0.985),
    (0.8,): (0.961, 0.987, 0.942, 0.992),
    (-0.5, -0.3): (0.825, 0.991, 0.858, 0.987),
    (0.2, 0.4): (0.532, 0.986, 0.592, 0.986),
    (0.8, -0.25): (0.706, 0.987, 0.777, 0.983),
    (1.5, -0.75): (0.948, 0.982, 0.937, 0.983),
}
"""The share of series whose order BIC found, by phi."""

TABLE_2 = {
    "t": {
        "MAE": (0.860, 0.869, 0.870),
        "RMSE": (1.124, 1.142, 1.139),
        "coverage": (95.6, 95.2, 94.6),
        "width": (4.30, 4.60, 4.68),
    },
    "e": {
        "MAE": (1.374, 1.365, 1.379),
        "RMSE": (1.798, 1.795, 1.801),
        "coverage": (95.0, 95.6, 95.6),
        "width": (7.40, 7.24, 7.55),
    },
}
"""By the model of the data, the scores of the fits of model t, model e and the Gaussian model."""
