"""The benchmarks of counters."""

from __future__ import annotations

from collections.abc import Iterator

from measure import Tools
from rows import MILLION, Row, check_linearizable, cost


def counters(tools: Tools) -> Iterator[Row]:
    for name, flags in [("increments that return the total", []), ("adds of 1 to 5", ["-adds"])]:
        histories = [tools.generate_with("counting", f"-operations={count * MILLION}", *flags) for count in (1, 10)]
        small, large = check_linearizable(tools, histories[0], 5), check_linearizable(tools, histories[1], 3)
        histories[1].unlink()
        ratio = large.seconds / small.seconds
        yield Row(
            f"1 M operations on 8 counters, half of them {name}",
            f"{cost(small)}; 10 M in {ratio:.1f}× the time",
            target="under 2 s and 300 MB; at most 12×",
            met=small.seconds < 2 and small.megabytes < 300 and ratio <= 12,
        )
