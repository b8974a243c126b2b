"""What differs between PyMC 5 (PyTensor 2, ArviZ 0) and PyMC 6 (PyTensor 3, ArviZ 1). Only this module knows."""

import warnings
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray


@cache
def _arviz() -> tuple[Any, Any]:
    """ArviZ, and from version 1 the object that holds its functions on plain arrays."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz
    if arviz.__version__.startswith("0."):
        return arviz, None
    from arviz_stats.base import array_stats

    return arviz, array_stats


def import_arviz() -> None:
    """Import ArviZ without its notice about version 1, before PyMC or nutpie does."""
    _arviz()


def container(groups: dict[str, Any]) -> Any:
    """ArviZ's own container of these datasets: an InferenceData, or a DataTree."""
    import xarray as xr

    arviz, array_stats = _arviz()
    return xr.DataTree.from_dict(groups) if array_stats else arviz.InferenceData(**groups)


def r_hat(chains: NDArray[np.float64]) -> float:
    """Rank-normalised split R-hat of draws shaped (chain, draw). One chain is judged by its two halves."""
    arviz, array_stats = _arviz()
    if len(chains) == 1:
        chains = chains[0, : chains.size // 2 * 2].reshape(2, -1)
    return float(array_stats.rhat(chains) if array_stats else arviz.rhat(chains))


def effective_size(chains: NDArray[np.float64], method: str = "bulk") -> float:
    """The "bulk" or "tail" effective sample size of draws shaped (chain, draw)."""
    arviz, array_stats = _arviz()
    options = {"prob": (0.05, 0.95)} if method == "tail" else {}
    return float((array_stats or arviz).ess(chains, method=method, **options))


@cache
def op_base() -> Any:
    """PyTensor's Op, whose subclasses define `pullback` and `output_shapes` on either version."""
    from pytensor.graph.op import Op

    methods: dict[str, Any] = {}
    if hasattr(Op, "pullback"):
        methods["infer_shape"] = lambda self, node, shapes: self.output_shapes(node, shapes)
    else:
        methods["infer_shape"] = lambda self, fgraph, node, shapes: self.output_shapes(node, shapes)
        methods["L_op"] = lambda self, inputs, outputs, cotangents: self.pullback(inputs, outputs, cotangents)
    return type("PortableOp", (Op,), methods)
