"""Work spread over this machine's threads, with the results in order."""

from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")


def stop_flag() -> "array[int]":
    """Compiled code can watch it, which a threading.Event does not allow."""
    return array("q", [0])


def in_order(work: Callable[[_Item], _Done], items: Iterable[_Item], jobs: int, stop: "array[int]") -> Iterator[_Done]:
    """Only a few results are held at a time. The caller's thread waits, so Ctrl-C reaches it, and sets `stop[0]`."""
    pending: deque[Future[_Done]] = deque()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > 2 * jobs:
                    yield _awaited(pending.popleft())
            while pending:
                yield _awaited(pending.popleft())
        except BaseException:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)
            raise


def _awaited(future: Future[_Done]) -> _Done:
    while not future.done():
        wait([future], timeout=0.2)  # On Windows, Ctrl-C does not end a wait that has no timeout.
    return future.result()
