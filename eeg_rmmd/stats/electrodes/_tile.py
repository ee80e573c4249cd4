"""The innermost step of a matrix product, for Numba: a tile that stays in the vector registers.

BLAS does the same, but first rearranges both factors, on every call. Here each factor meets many
partners and is arranged once, and products too small for BLAS to be efficient are the rule. Numba
has no vector types, so this one loop is written in LLVM's terms, which suit any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

_LANES = 16 if "+avx512f" in codegen.get_host_cpu_features() else 8
ROWS, COLUMNS = 6, 2 * _LANES  # twelve of the sixteen registers that AVX2 has


@intrinsic
def _multiply_tile(_: Any, a: Any, b: Any, out: Any) -> Any:
    """Set ``out[:ROWS, :COLUMNS]`` to ``a[:ROWS, :len(b)] @ b[:, :COLUMNS]``.

    The three are float32 matrices with contiguous rows. Nothing checks their bounds.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), _LANES)
        zeros, first = ir.Constant(vector, None), ir.Constant(ir.IntType(32), 0)
        spread = ir.Constant(ir.VectorType(ir.IntType(32), _LANES), None)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{_LANES}f32"
        )
        a, b, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )

        def at(matrix: Any, row: Any, column: Any, kind: Any = vector) -> Any:
            row, column = (cgutils.intp_t(i) if isinstance(i, int) else i for i in (row, column))
            start = builder.bitcast(builder.gep(matrix.data, [column]), cgutils.voidptr_t)
            offset = builder.mul(row, builder.extract_value(matrix.strides, 0))
            return builder.bitcast(builder.gep(start, [offset]), kind.as_pointer())

        starts = range(0, COLUMNS, _LANES)
        sums = [[cgutils.alloca_once_value(builder, zeros) for _ in starts] for _ in range(ROWS)]
        with cgutils.for_range(builder, builder.extract_value(b.shape, 0)) as loop:
            right = [builder.load(at(b, loop.index, j), align=4) for j in starts]
            for i, row in enumerate(sums):
                value = builder.load(at(a, i, loop.index, ir.FloatType()))
                left = builder.shuffle_vector(
                    builder.insert_element(zeros, value, first), zeros, spread
                )
                for total, part in zip(row, right, strict=True):
                    added = builder.call(multiply_add, [left, part, builder.load(total)])
                    builder.store(added, total)
        for i, row in enumerate(sums):
            for j, total in zip(starts, row, strict=True):
                builder.store(builder.load(total), at(out, i, j), align=4)

    return types.void(a, b, out), generate


multiply_tile: Any = _multiply_tile  # callers leave out the first argument
