"""The benchmarks of size: very many keys, very many operations, and long runs."""

from __future__ import annotations

import shutil
from collections.abc import Iterator

from measure import Measurement, Tools, measure, median_run, redis_benchmark, redis_server
from rows import MILLION, Row, Skipped, check_linearizable, cost, megabytes, require, require_redis, seconds


def many_keys(tools: Tools) -> Iterator[Row]:
    def check(keys: int) -> Measurement:
        history = tools.generate(operations=2 * MILLION, keys=keys, clients=16)
        measured = median_run(lambda: measure([tools.disorder, "check", history]), 5)
        require(measured.output.startswith("Linearizable"), f"disorder did not find {history.name} linearizable")
        return measured

    few, many = check(100), check(MILLION)
    ratio = many.seconds / few.seconds
    work = "2 M operations on 865,000 keys"
    yield Row(work, f"{ratio:.1f}× the time of 100 keys", target="under 2×", met=ratio < 2)
    ours = f"{seconds(many.seconds)}, {megabytes(many.megabytes)}"
    yield Row("… its time and memory", ours, target="under 300 MB", met=many.megabytes < 300)


def hundred_million(tools: Tools) -> Iterator[Row]:
    if not shutil.which("zstd"):
        raise Skipped("install zstd")

    def check(millions: int) -> Measurement:
        history = tools.generate_compressed("-keys=100", "-retire=10000", operations=millions * MILLION)
        measured = check_linearizable(tools, history, 1)
        history.unlink()
        require(measured.results[0]["operations"] == millions * MILLION, "disorder lost some operations")
        return measured

    small, large = check(25), check(100)
    ratio = large.seconds / small.seconds
    yield Row(
        "100 M operations on keys of 10,000 each, compressed",
        f"{cost(large)} ({ratio:.1f}× the time of 25 M)",
        target="under 500 MB, in linear time",
        met=large.megabytes < 500 and ratio < 5,
    )


def long_run(tools: Tools) -> Iterator[Row]:
    require_redis()
    short, shortest_long, long = (tools.load_redis(seconds=time, clients=16, rate=0) for time in (20, 40, 200))
    operations, ratio = long.summary["operations"], long.megabytes / short.megabytes
    yield Row(
        "Peak memory of a whole unthrottled run of 200 s, scoring included",
        f"{megabytes(long.megabytes)} for {operations / MILLION:.1f} M operations; {ratio:.1f}× that of 20 s, "
        f"{long.megabytes / shortest_long.megabytes:.1f}× that of 40 s",
        target="under 1.5×, and under 300 MB",
        met=ratio < 1.5 and long.megabytes < 300,
    )
    size = long.history_bytes / operations
    yield Row("… its history on disk", f"{size:.0f} bytes an operation", target="under 30", met=size < 30)
    with redis_server(tools.scratch) as port:
        peer = redis_benchmark(port, clients=16, requests=MILLION, write_share=long.summary["write_share"])
    ours = long.summary["throughput"]
    rates = f"{ours:,.0f} operations/s ({ours / peer:.0%})", f"redis-benchmark: {peer:,.0f} operations/s"
    yield Row("… its load", *rates, "at least 90%", ours >= 0.9 * peer)
