"""Runs jobs on every core."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_CHUNKS_PER_CORE = 16
_work: Callable[[Any], Any]  # forked workers inherit it, since models do not pickle


def _run(item: Any) -> Any:
    return _work(item)


@contextmanager
def on_all_cores(
    work: Callable[[Item], Result],
) -> Iterator[Callable[[Sequence[Item]], Iterator[Result]]]:
    """A function that maps `work` over items, in order. Items and results must pickle."""
    global _work
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    if cores < 2 or "fork" not in multiprocessing.get_all_start_methods():
        yield lambda items: map(work, items)
        return
    _work = work
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("fork"))
    try:
        pool.submit(int).result()  # forks now, before the caller can start a thread
        yield lambda items: pool.map(
            _run, items, chunksize=1 + len(items) // (_CHUNKS_PER_CORE * cores)
        )
    finally:
        pool.shutdown(cancel_futures=True)


def results_of(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    def job(index: int) -> Result:
        return jobs[index]()

    with on_all_cores(job) as mapped:
        return list(mapped(range(len(jobs))))
