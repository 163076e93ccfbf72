"""Timing and memory, shared by the benchmarks."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Answer = TypeVar("Answer")


def timed(task: Callable[[], Answer], repeats: int = 1) -> tuple[float, Answer]:
    """The least of ``repeats`` run times, in seconds, and the task's answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = task()
        times.append(time.perf_counter() - start)
    return min(times), answer


def in_new_process(task: Callable[..., Answer], *arguments: Any) -> tuple[float, float, Answer]:
    """Seconds, peak megabytes (interpreter and imports included) and answer of one call."""
    # A child forked from a clean server does not inherit this process's memory peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measured, task, *arguments).result()


def _measured(task: Callable[..., Answer], *arguments: Any) -> tuple[float, float, Answer]:
    seconds, answer = timed(lambda: task(*arguments))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), answer
