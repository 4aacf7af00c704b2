"""Time several jobs side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping


def min_seconds(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each job's shortest CPU time. They take turns, so that a busy spell slows them all."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            times[name].append(time.process_time() - start)
    return {name: min(seconds) for name, seconds in times.items()}
