"""The types of a kernel's arguments. Each signature has machine code of its own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class ArrayType(NamedTuple):
    dtype: np.dtype
    ndim: int
    contiguous: bool
    writable: bool


Signature = tuple[ArrayType | type, ...]


def signature_of(arguments: Iterable[object]) -> Signature:
    return tuple(
        [
            ArrayType(each.dtype, each.ndim, each.flags.c_contiguous, each.flags.writeable)
            if isinstance(each, np.ndarray)
            else type(each)
            for each in arguments
        ]
    )


def in_numba(signature: Signature) -> tuple[object, ...]:
    from numba import from_dtype, types

    return tuple(
        types.Array(from_dtype(each.dtype), each.ndim, "C" if each.contiguous else "A", readonly=not each.writable)
        if isinstance(each, ArrayType)
        else from_dtype(np.dtype(each))
        for each in signature
    )
