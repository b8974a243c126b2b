"""Call a kernel by its address, so that a caller is compiled once and a callee only if a model uses it."""

from functools import cache
from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

NUMBER, COUNT = types.float64, types.int64
VECTOR, MATRIX, COUNTS = NUMBER[::1], NUMBER[:, ::1], COUNT[::1]


def caller(signature: Any) -> Any:
    """`call(address, arguments)`, for use in a kernel. The address is `address_of` a kernel with this signature."""

    @intrinsic
    def call(typing_context: Any, address: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            parts = zip(cgutils.unpack_tuple(builder, packed[1]), given, signature.args, strict=True)
            values = [context.cast(builder, *part) for part in parts]
            convention, returned = context.call_conv, signature.return_type
            code = builder.inttoptr(packed[0], convention.get_function_type(returned, signature.args).as_pointer())
            status, result = convention.call_function(builder, code, returned, signature.args, values)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        return signature.return_type(COUNT, given), generate

    return call


@cache
def address_of(kernel: Any, signature: Any, from_c: bool = False) -> int:
    """Compile or load a kernel, and say where its machine code is in this process. Never save the answer."""
    if from_c:
        kernel.targetoptions["no_cfunc_wrapper"] = False
    kernel.compile(signature.args)
    compiled = kernel.overloads[signature.args]
    if types.unliteral(compiled.signature.return_type) != signature.return_type:
        raise TypeError(f"{kernel.__name__} must return {signature.return_type}, not {compiled.signature.return_type}.")
    name = compiled.fndesc.llvm_cfunc_wrapper_name if from_c else compiled.fndesc.llvm_func_name
    if not (address := int(compiled.library.get_pointer_to_function(name))):
        raise TypeError(f"{kernel.__name__} is for calls from C, so no other kernel may call it.")
    return address


@intrinsic
def pointer(typing_context: Any, address: Any) -> Any:
    """An address as the pointer that `numba.carray` takes."""
    return types.voidptr(COUNT), lambda _, builder, __, arguments: builder.inttoptr(arguments[0], cgutils.voidptr_t)
