"""Times our code beside a peer's, and lays out Markdown tables."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Race:
    """Each side's least CPU time, and what it returned."""

    ours_s: float
    peer_s: float
    ours: Any
    peer: Any

    @property
    def ratio(self) -> float:
        return self.peer_s / self.ours_s


def race(ours: Callable[[], Any], peer: Callable[[], Any], repeats: int = 3) -> Race:
    """On one thread, taking turns, so that a busy machine slows both alike.

    Ours runs once beforehand, which leaves compiling out of its time.
    """
    ours()
    best_s, answers = [float("inf")] * 2, [None, None]
    with threadpool_limits(1):
        for _ in range(repeats):
            for side, work in enumerate((ours, peer)):
                start_s = time.process_time()
                answer = work()
                best_s[side] = min(best_s[side], time.process_time() - start_s)
                answers[side] = answer
    return Race(best_s[0], best_s[1], *answers)


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
