"""The benchmarks of counters, locks and watches."""

from __future__ import annotations

from collections.abc import Iterator

from measure import Tools
from rows import MILLION, Row, check_linearizable, cost


def million_and_ten(tools: Tools, work: str, generator: str, *flags: str) -> Row:
    histories = [tools.generate_with(generator, f"-operations={count * MILLION}", *flags) for count in (1, 10)]
    small, large = check_linearizable(tools, histories[0], 5), check_linearizable(tools, histories[1], 3)
    histories[1].unlink()
    ratio = large.seconds / small.seconds
    return Row(
        f"1 M operations {work}",
        f"{cost(small)}; 10 M in {ratio:.1f}× the time",
        target="under 2 s and 300 MB; at most 12×",
        met=small.seconds < 2 and small.megabytes < 300 and ratio <= 12,
    )


def counters(tools: Tools) -> Iterator[Row]:
    yield million_and_ten(tools, "on 8 counters, half of them increments that return the total", "counting")
    yield million_and_ten(tools, "on 8 counters, half of them adds of 1 to 5", "counting", "-adds")


def locks(tools: Tools) -> Iterator[Row]:
    yield million_and_ten(tools, "on 8 locks with leases and tokens", "locking")


def watches(tools: Tools) -> Iterator[Row]:
    yield million_and_ten(tools, "of 5 writers and 11 watchers, each of which gets every write", "watching")
