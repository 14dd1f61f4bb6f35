"""NumPy's .npy files, which are never unpickled."""

import io

import numpy as np

from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.options import Options
from fairoracle.oracles.instance import Instance


def npy_instance(data: bytes, options: Options) -> Instance:
    try:
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception as error:
        # A damaged header can fail in the tokenizer, or ask for any amount of memory.
        raise InputError(
            "this is not a .npy file of plain numbers; pickled objects are never loaded, so save "
            "it again with numpy.save(path, values.astype(float))"
        ) from error
    if array.ndim != 2 or array.dtype.kind not in "iubf":
        raise InputError(
            f"expected numbers with agents in rows and goods in columns, not {array.dtype} of "
            f"shape {array.shape}"
        )
    require_size(*array.shape)
    if array.dtype.kind == "f" and (missing := np.isnan(array)).any():
        row, column = np.argwhere(missing)[0]
        if options.costs:
            raise InputError(f"the cost at [{row}, {column}] is NaN")
        note(f"NaN was read as 0 in {missing.sum()} of the values, first at [{row}, {column}]")
        array = np.where(missing, 0, array)
    return options.instance(array)
