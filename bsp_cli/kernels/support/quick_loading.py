"""Loading a cached kernel without importing all that numba would need to compile one, which includes much of SciPy.

It rests on private methods of numba's, so it is done only with the versions that it was tested on.
"""

from typing import Any

import numba
from numba.core import caching

APPLY = numba.version_info.short in [(0, 68)]


class _QuickCache(caching.FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def enable_caching(dispatcher: Any) -> None:
    if APPLY:
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    else:
        dispatcher.enable_caching()
