"""The chain from the sampler's coordinates to the likelihood, link by link."""

import numpy as np
import pytest

import bayes_tghar as bt
from bayes_tghar.core.coordinates import constrain, unconstrain
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.target import Target
from tests import reference

EVERYTHING = {name: bt.Terms(seasons=[9], smooth=2) for name in ("omega", "g", "h")}
CASES = {
    "e": {"kind": "e", "order": 2, "seasons": [12], "trend": True},
    "t": {"kind": "t", "order": 3, "seasons": [12]},
    "order 0": {"kind": "e", "order": 0},
    "varying t": {"kind": "t", "order": 1, "vary": EVERYTHING},
    "varying e": {"kind": "e", "order": 1, "vary": EVERYTHING, "volatility": True},
    "gaussian": {"kind": "e", "order": 2, "fixed": {"g": 0, "h": 0}},
    "fixed xi": {"kind": "t", "order": 1, "fixed": {"xi": 0.1, "phi": [0.7]}},
    "fixed omega": {"kind": "e", "order": 1, "fixed": {"omega": 1.1}},
}


@pytest.fixture(params=CASES, scope="module")
def case(request):
    options = CASES[request.param]
    problem = bt.Model(reference.simulate(options["kind"], 120), **options)._setting.problem
    return problem, fit_coordinates(problem), np.random.default_rng(0).standard_normal(problem.free.size)


def test_the_gradient_in_the_coordinates_matches_finite_differences(case):
    problem, coordinates, u = case
    expected = reference.slope(lambda point: Target.of(problem, coordinates)(point)[0], u)
    np.testing.assert_allclose(Target.of(problem, coordinates)(u)[1], expected, rtol=1e-5, atol=1e-6)


def test_the_log_jacobian_is_that_of_the_map(case):
    problem, coordinates, u = case

    def excess(point):
        jacobian = reference.slope(lambda moved: constrain(moved, *coordinates)[0][problem.free], point)
        return constrain(point, *coordinates)[1] - np.linalg.slogdet(jacobian)[1]

    assert excess(u) == pytest.approx(excess(-1.5 * u), abs=1e-5)


def test_the_coordinates_can_be_recovered(case):
    _, coordinates, u = case
    np.testing.assert_allclose(unconstrain(constrain(u, *coordinates)[0], *coordinates), u, atol=1e-7)


def test_the_origin_is_the_mode(case):
    problem, coordinates, u = case
    assert abs(Target.of(problem, coordinates)(0 * u)[1]).max() < (
        0.5 if "volatility" in problem.space.places else 1e-3
    )
