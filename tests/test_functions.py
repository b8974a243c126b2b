import doctest
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bayes_tghar import InputError, functions, tau, tau_inverse
from bayes_tghar.core import inverse, transform

pytestmark = pytest.mark.filterwarnings("error")

both = pytest.mark.parametrize("function", [tau, tau_inverse])


def test_values_match_the_formula_however_long_the_array():
    z = np.linspace(-5, 5, 20_001)
    t = np.expm1(0.3 * z) / 0.3 * np.exp(0.1 * z**2 / 2)
    np.testing.assert_allclose(tau(z, 0.3, 0.1), t, rtol=1e-14)
    np.testing.assert_allclose(tau_inverse(t, 0.3, 0.1), z, rtol=1e-14)


@both
def test_scalars_give_a_float_and_arrays_broadcast(function):
    assert isinstance(function(1, 0, 0), float)
    x, g, h = np.array([-1, 2]), np.array([[0.1], [-0.2], [0]]), np.array([[[0.0]], [[0.4]]])
    looped = np.reshape([function(*point) for point in np.broadcast(x, g, h)], (2, 3, 2))
    np.testing.assert_allclose(function(x, g, h), looped, rtol=1e-15)
    assert function(1.5, [0.1, 0.2], 0)[1] == pytest.approx(function(1.5, 0.2, 0))
    assert function([1, 2], [[0.1]], 0).shape == (1, 2)


@both
def test_any_container_or_layout_gives_the_same_values_from_one_compilation(function):
    x = np.array([1.0, -2.0, 3.0])
    forms = [
        [1, -2, 3],
        x.astype(np.float32),
        x.astype(">f8"),
        np.frombuffer(x.tobytes()),
        np.frombuffer(bytearray(b"." + x.tobytes()), offset=1),
        x.repeat(2)[::2],
        pd.Series(x),
        [Decimal(1), -2, 3],
    ]
    kernel = transform.tau if function is tau else inverse.tau_inverse
    expected, compiled = function(x, 0.25, 0.5), len(kernel.signatures)
    for form in forms:
        np.testing.assert_array_equal(function(form, np.float32(0.25), [0.5]), expected)
    assert len(kernel.signatures) == compiled
    assert x.tolist() == [1, -2, 3]
    square = np.asfortranarray(np.outer(x, [1, 2]))
    np.testing.assert_array_equal(function(square, 0.25, 0.5)[:, 0], expected)


@both
def test_empty_arrays_give_empty_arrays(function):
    assert function([], 0.1, 0.1).shape == function(1, [], 0).shape == (0,)
    assert function(np.empty((0, 3)), [1, 2, 3], 0).shape == (0, 3)


@both
@pytest.mark.parametrize("x", [[0, np.nan], [0, None], np.ma.array([0, 7], mask=[False, True])])
def test_a_missing_value_gives_nan(function, x):
    np.testing.assert_array_equal(function(x, 0.3, 0.1), [0, np.nan])


def test_beyond_a_bounded_support_the_inverse_is_infinite():
    assert tau_inverse([-3, -2, 2, 3], [0.5, 0.5, -0.5, -0.5], 0).tolist() == [
        -np.inf,
        -np.inf,
        np.inf,
        np.inf,
    ]


@both
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 0, -0.1), "h must be finite and at least 0.*-0.1"),
        ((1, 0, [0, np.inf]), "h must be finite"),
        ((1, 0, np.nan), "h must be finite"),
        ((1, np.nan, 0), "g must be finite"),
        ((1, [0, -np.inf], 0), "g must be finite.*-inf"),
        (("1.5", 0, 0), "holds text"),
        ((1, pd.Series(["0.1"]), 0), "g must.*holds text"),
        ((1j, 0, 0), "complex"),
        ((np.datetime64("2020-01-01"), 0, 0), "datetime"),
        (([[1], [1, 2]], 0, 0), "rectangular"),
        (({"a": 1}, 0, 0), "real number"),
        (([1, 2], [1, 2, 3], 0), "do not broadcast"),
    ],
)
def test_bad_arguments_are_refused_by_name(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)


def test_the_documented_examples_run():
    assert tuple(doctest.testmod(functions)) == (0, 4)
