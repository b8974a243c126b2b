"""One model with every distribution in it, so that each backend compiles once."""

import pickle
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest

import bayes_tghar as bt
from tests import reference

pytestmark = pytest.mark.filterwarnings("error:Numba will use object mode", "error:Cannot cache")
needs_jax = pytest.mark.skipif(not find_spec("jax"), reason="needs the jax extra")

COMPILER = pytensor.config.cxx
Y = reference.simulate("t", 24).reshape(12, 2).T  # in Fortran order, as a transposed table is
Y[0, 4] = np.nan
VALID, INVALID = [0.5, 1.5, 0.3, 0.1, np.array([0.5, -0.2])], [0.5, 1.5, 0.3, -0.1, np.array([0.5, -0.2])]
VOLATILITY = [0.3, -0.2, 0.5]
WARP, RECORDED = bt.Warp("sinh-arcsinh", centre=0, scale=2, skew=0.2), bt.Recorded(step=0.1)
INPUTS = [*pt.dscalars(4), pt.dvector(shape=(2,))]


def distributions():
    *shared, phi = INPUTS
    return [
        bt.TukeyGH.dist(*shared),
        bt.TGHARt.dist(*shared, phi[:, None], 12),
        bt.TGHARe.dist(*shared, phi, 12, volatility=VOLATILITY),
        bt.TGHARe.dist(*shared, 0.5, 12, size=2, warp=WARP, warp_constants=shared[1], recorded=RECORDED, ma=phi),
    ]


def density():
    single, batch, volatile, parted = distributions()
    # The last series depends on an input, as an unobserved one is itself an input.
    papers = pm.logp(single, Y[1].copy()).sum() + pm.logp(batch, Y).sum() + pm.logp(volatile, Y[0].copy() + INPUTS[1])
    return papers + pm.logp(parted, Y).sum()


def expected_density(point):
    single = reference.loglik_e(Y[1], *point[:4], [])
    batch = sum(reference.loglik_t(y, *point[:4], [phi]) for y, phi in zip(Y, point[4:], strict=True))
    values = dict(zip(("xi", "omega", "g", "h"), point, strict=False), phi=0.5, warp=point[1], ma=point[4:])
    parted = sum(bt.Model(y, "e", 1, warp=WARP, recorded=RECORDED, ma=2, fixed=values).fix().loglik for y in Y)
    return parted + single + batch + reference.loglik_e(Y[0] + point[1], *point[:4], point[4:], VOLATILITY)


def assert_right(value_and_gradients):
    value, *gradients = value_and_gradients(*VALID)
    assert value == pytest.approx(expected_density(np.hstack(VALID)))
    np.testing.assert_allclose(np.hstack(gradients), reference.slope(expected_density, np.hstack(VALID)), rtol=1e-6)
    value, *gradients = value_and_gradients(*INVALID)
    assert value == -np.inf
    assert not np.hstack(gradients).any()


def compiled(mode):
    logp = density()
    with pytensor.config.change_flags(cxx=COMPILER if mode == "CVM" else ""):
        return pytensor.function(INPUTS, [logp, *pt.grad(logp, INPUTS)], mode=mode)


@pytest.fixture(scope="module")
def numba_density():
    return compiled("NUMBA")


def test_numba_gives_the_reference_density_and_gradient(numba_density):
    assert_right(numba_density)


@pytest.mark.skipif(not COMPILER, reason="needs a C++ compiler")
def test_c_gives_the_reference_density_and_gradient():
    assert_right(compiled("CVM"))


@needs_jax
def test_jax_gives_the_reference_density_and_gradient():
    import jax
    from pymc.sampling.jax import get_jaxified_graph

    function = get_jaxified_graph(INPUTS, [density()])
    both = jax.jit(jax.value_and_grad(lambda inputs: function(*inputs)[0]))
    assert_right(lambda *inputs: jax.tree.leaves(both(inputs)))


def test_a_fresh_process_runs_a_pickled_and_cached_graph_without_loading_jax(numba_density):
    numba_density(*VALID)  # which writes the cache
    script = (
        "import pickle, sys; function, point = pickle.load(sys.stdin.buffer); "
        "print(float(function(*point)[0]), 'jax' in sys.modules)"
    )
    payload = pickle.dumps((numba_density, VALID))
    value, loaded = subprocess.check_output([sys.executable, "-c", script], input=payload).split()
    assert float(value) == pytest.approx(expected_density(np.hstack(VALID)))
    assert loaded == b"False"


def test_numba_draws_what_python_does_and_refuses_the_same():
    numba, python = (pm.compile(INPUTS, distributions(), random_seed=1, mode=mode) for mode in ("NUMBA", None))
    for _ in range(2):
        for ours, theirs in zip(numba(*VALID), python(*VALID), strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-12)
    with pytest.raises(bt.InputError, match="h at least 0"):
        numba(*INVALID)
