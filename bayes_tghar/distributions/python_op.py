"""A PyTensor Op that runs in Python, inside a Numba graph too."""

from collections.abc import Sequence
from typing import Any

import numba
from pytensor.link.numba.dispatch.basic import get_numba_type, numba_njit, register_funcify_and_cache_key

from bayes_tghar.stacks import op_base

PortableOp: Any = op_base()


class PythonOp(PortableOp):
    """It has several outputs, and is for work that is done once or that outweighs a call to Python."""


@register_funcify_and_cache_key(PythonOp)
def _numba_funcify(op: PythonOp, node: Any = None, **options: Any) -> tuple[Any, None]:
    """PyTensor would do the same unasked, but with a warning that users can do nothing about."""
    returned = numba.types.Tuple([get_numba_type(output.type) for output in node.outputs])

    def perform(inputs: Sequence[Any]) -> tuple[Any, ...]:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        op.perform(node, inputs, storage)
        return tuple(cell[0] for cell in storage)

    @numba_njit
    def python_op(*inputs: Any) -> Any:
        with numba.objmode(results=returned):
            results = perform(inputs)
        return results

    return python_op, None
