"""Keep linear algebra on one thread.

The matrices here are small. Threads gain nothing on them, cost ten times as much when the machine
is busy, and let the last digits depend on the number of cores.
"""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)  # finding the libraries is the slow part


def one_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
