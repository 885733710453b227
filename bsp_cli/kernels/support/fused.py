"""A multiplication and an addition as one instruction, where the processor has it."""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import float64
from numba.extending import intrinsic, overload


def multiply_add(a: float, b: float, c: float) -> float:
    return a * b + c


@intrinsic
def _fmuladd(_: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        double = arguments[0].type
        kind = ir.FunctionType(double, [double] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), arguments)

    return float64(float64, float64, float64), emit


@overload(multiply_add, jit_options={"forceinline": True}, strict=False)
def _compiled(a: Any, b: Any, c: Any) -> Any:
    return lambda a, b, c: _fmuladd(a, b, c)
