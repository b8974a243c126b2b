import itertools

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr
from pymc.distributions.shape_utils import change_dist_size

import bayes_tghar as bt

USUAL = {"mu": 0, "omega": 1, "g": 0.3, "h": 0.1, "phi": 0.5}
COORDS = {"site": range(3), "time": range(7)}
SOURCES = {
    "steps": 7,
    "shape": (3, 7),
    "size": 3,
    "dims": ("site", "time"),
    "observed": np.ones((3, 7)),
    "omega": np.ones(7),
}
COMBINATIONS = [
    names
    for count in range(1, 6)
    for names in itertools.combinations(SOURCES, count)
    if names != ("size",) and not {"size", "shape"} <= set(names)
]


@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
def test_any_arguments_that_agree_give_the_shape(names):
    with pm.Model(coords=COORDS):
        y = bt.TGHARt("y", **USUAL | {name: SOURCES[name] for name in names})
    assert y.eval().shape == ((7,) if set(names) <= {"steps", "omega"} else (3, 7))


@pytest.mark.parametrize("series", [bt.TGHARt, bt.TGHARe])
@pytest.mark.parametrize(
    ("arguments", "shape"),
    [
        ({"steps": 1}, (1,)),
        ({"shape": 7}, (7,)),
        ({"steps": 7, "size": (2, 3)}, (2, 3, 7)),
        ({"steps": 7, "g": np.zeros((3, 1)), "phi": np.zeros((2, 1, 9))}, (2, 3, 7)),
        ({"mu": pd.Series(np.zeros(7)), "phi": []}, (7,)),
    ],
)
def test_a_distribution_knows_its_shape_and_can_be_resized(series, arguments, shape):
    y = series.dist(**USUAL | arguments)
    assert y.type.shape == pm.draw(y).shape == shape
    assert pm.draw(change_dist_size(y, (4,), expand=True)).shape == (4, *shape)
    assert pm.draw(change_dist_size(y, (5, 2, 3))).shape == (5, 2, 3, shape[-1])


def test_resizing_keeps_the_volatility():
    y = bt.TGHARe.dist(**USUAL, steps=7, volatility=[1, 1, 1])
    np.testing.assert_array_equal(pm.draw(change_dist_size(y, (1,)), random_seed=1)[0], pm.draw(y, random_seed=1))


def test_the_length_follows_the_data_or_the_dims_that_gave_it():
    with pm.Model(coords={"time": range(7)}):
        values = pm.Data("values", np.ones(7), dims="time")
        level = pm.Data("level", [0.0])
        every = [
            bt.TGHARe("by_observed", **USUAL, observed=values),
            bt.TGHARe("by_dims", **USUAL, dims="time"),
            bt.TGHARe("by_size_and_dims", **USUAL, dims="time", size=()),
            bt.TGHARe("by_curve", level, values, 0, 0, 0.5),
        ]
        held = bt.TGHARe("held", **USUAL, steps=7, observed=values)
        pm.set_data({"values": np.ones(9)}, coords={"time": range(9)})
    assert [y.shape for y in pm.draw(every)] == [(9,)] * 4
    with pytest.raises(bt.InputError, match="steps no longer agrees"):
        pm.draw(held)


HOURS = pd.date_range("2020", periods=7, freq="h")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "length of the series is unknown"),
        ({"size": 3}, "length of the series is unknown"),
        ({"steps": 0}, "steps must be a whole number"),
        ({"steps": 7.5}, "steps must be a whole number"),
        ({"steps": pt.dscalar()}, "steps must be one whole number"),
        ({"steps": 6, "shape": 7}, "shape gives 7 steps, but steps gives 6"),
        ({"steps": 6, "dims": "time"}, "steps gives 6 steps, but dims gives 7"),
        ({"dims": "time", "observed": np.ones(6)}, "dims gives 7 steps, but observed gives 6"),
        ({"mu": np.zeros(6), "g": np.zeros(7)}, "mu gives 6 steps, but g gives 7"),
        ({"mu": np.zeros(3), "observed": np.ones((3, 7))}, r"shape \(3, 1\): use mu\[:, None\]"),
        ({"mu": pytensor.shared(np.zeros(3)), "dims": ("site", "time")}, r"use mu\[:, None\]"),
        ({"mu": np.zeros((2, 1)), "observed": np.ones((3, 7))}, "count the series, and they disagree"),
        ({"phi": np.zeros((3, 1)), "observed": np.ones(7)}, "count the series, and they disagree"),
        ({"steps": 7, "volatility": [0, 0]}, "three coefficients"),
        ({"steps": 7, "phi": None}, "phi must be a number"),
        ({"steps": 7, "g": "0.3"}, "g holds text"),
        ({"observed": 1.0}, "one or more steps"),
        ({"observed": []}, "one or more steps"),
        ({"observed": [1, np.inf]}, "infinity"),
        ({"observed": np.ones((7, 1))}, "Transpose"),
        ({"observed": pd.DataFrame(np.ones((7, 3)), HOURS)}, "Transpose"),
        ({"observed": xr.DataArray(np.ones((7, 3)), dims=("time", "site"))}, "Transpose"),
    ],
)
def test_arguments_that_make_no_series_are_refused(arguments, message):
    with pm.Model(coords=COORDS), pytest.raises(bt.InputError, match=message):
        bt.TGHARe("y", **USUAL | arguments)


def test_a_distribution_outside_a_model_is_checked_too():
    with pytest.raises(bt.InputError, match="length of the series is unknown"):
        bt.TGHARt.dist(**USUAL)
    with pytest.raises(bt.InputError, match=r"use g\[:, None\]"):
        bt.TGHARt.dist(**USUAL | {"g": np.zeros(3)}, shape=(3, 7))
    with pytest.raises(bt.InputError, match="Only model e"):
        bt.TGHARt.dist(**USUAL, steps=7, volatility=[0, 0, 0])


@pytest.mark.parametrize("name", ["mu", "phi"])
def test_a_parameter_over_the_series_dimension_is_not_mistaken_for_times_or_lags(name):
    with pm.Model(coords={"site": range(3), "time": range(3)}):
        each = pm.Uniform("each", dims="site")
        with pytest.raises(bt.InputError, match=r"use each\[..., None\]"):
            bt.TGHARt("y", **USUAL | {name: each}, dims=("site", "time"))


def test_a_prior_of_the_wrong_length_is_refused_before_sampling():
    with pm.Model(coords=COORDS), pytest.raises(bt.InputError, match=r"use mu\[:, None\]"):
        bt.TGHARt("y", **USUAL | {"mu": 2 * pm.Flat("xi", dims="site")}, observed=np.ones((3, 7)))


def test_a_length_that_is_known_only_at_run_time_is_checked_then():
    mu = pt.dvector()
    with pm.Model():
        y = bt.TGHARt("y", **USUAL | {"mu": mu}, steps=7)
    with pytest.raises(bt.InputError, match=r"needs the shape \(k, 1\)"):
        y.eval({mu: np.zeros(3)})
    with pytest.raises(ValueError, match="one for each time"):
        pm.logp(y, np.ones(7)).eval({mu: np.zeros(3)})


def test_absent_timestamps_are_pointed_out():
    with pm.Model(), pytest.warns(UserWarning, match="uneven"):
        bt.TGHARt("y", **USUAL, observed=pd.Series(1.0, HOURS.delete(3)))
