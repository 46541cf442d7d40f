"""The benchmarks. Each measures one piece of work, checks the answers, and holds the figures to a target."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from measure import BenchError, Measurement, Tools, measure, median_run, redis_benchmark, redis_server

MILLION = 1_000_000


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str = ""
    target: str = ""
    met: bool | None = None


class Skipped(Exception):
    """Something that the benchmark needs is missing."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BenchError(complaint)


def known_histories(pattern: str) -> list[Path]:
    folder = os.environ.get("DISORDER_TEST_HISTORIES")
    paths = sorted(Path(folder).glob(pattern)) if folder else []
    if not paths:
        raise Skipped(f"set DISORDER_TEST_HISTORIES to a folder that holds {pattern}")
    return paths


def require_redis() -> None:
    if not (shutil.which("redis-server") and shutil.which("redis-benchmark")):
        raise Skipped("install redis-server and redis-benchmark")


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def cost(measured: Measurement) -> str:
    unanswered = "no answer in " if None in measured.verdicts else ""
    return f"{unanswered}{seconds(measured.seconds)}, {measured.megabytes:,.0f} MB"


def check_linearizable(tools: Tools, history: Path, times: int) -> Measurement:
    measured = median_run(lambda: tools.check(history), times)
    require(measured.verdicts == [True], f"disorder did not find {history.name} linearizable")
    return measured


def bounds(measured: Measurement) -> str:
    lower, upper = (measured.results[0]["i"][end] for end in ("lower", "upper"))
    return str(lower) if lower == upper else f"{lower}–{upper or '?'}"


def is_within(i: dict[str, int | None], factor: float) -> bool:
    return i["lower"] is not None and i["upper"] is not None and i["upper"] <= factor * i["lower"]


def megabytes(size: float) -> str:
    return f"{size:,.0f} MB"


def million(tools: Tools) -> Iterator[Row]:
    history = tools.generate(operations=MILLION, keys=100, clients=16)
    ours, peer = check_linearizable(tools, history, 5), tools.porcupine(history, limit_seconds=60)
    require(peer.verdicts == [True], "Porcupine did not find the history linearizable")
    for work, show, mine, theirs, factor in [
        ("1 M linearizable operations, 100 keys, 16 clients", seconds, ours.seconds, peer.seconds, 20),
        ("… checking alone", seconds, ours.check_seconds, peer.check_seconds, 25),
        ("… peak memory", megabytes, ours.megabytes, peer.megabytes, 10),
    ]:
        ratio = theirs / mine
        yield Row(work, show(mine), f"Porcupine: {show(theirs)} ({ratio:.0f}×)", f"{factor}×", ratio >= factor)
    floor = median_run(lambda: measure(["wc", "-l", history]), 5).seconds
    yield Row("… the floor", f"{ours.seconds / floor:.0f}× that", f"`wc -l`: {seconds(floor)}")


def contended(tools: Tools) -> Iterator[Row]:
    history = tools.generate(operations=10_000, keys=1, clients=64)
    ours, peer = check_linearizable(tools, history, 5), tools.porcupine(history, limit_seconds=20)
    require(peer.verdicts != [False], "Porcupine found the history not linearizable")
    work = "10 k operations, 64 clients on one key"
    yield Row(work, cost(ours), f"Porcupine: {cost(peer)}", "under 0.1 s", ours.seconds < 0.1)


def ten_million(tools: Tools) -> Iterator[Row]:
    histories = [tools.generate(operations=count * MILLION, keys=100, clients=16) for count in (1, 10)]
    small, large = check_linearizable(tools, histories[0], 5), check_linearizable(tools, histories[1], 3)
    histories[1].unlink()
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    ours = f"{cost(large)} ({time:.1f}× and {memory:.1f}× those of 1 M)"
    yield Row("10 M operations", ours, target="at most 11×", met=max(time, memory) <= 11)


def lag(tools: Tools) -> Iterator[Row]:
    ours = tools.check("--budget=30s", tools.generate("-lag=40", operations=MILLION, keys=1, clients=16))
    require(ours.verdicts == [False], "disorder missed the lag")
    lower, upper = (ours.results[0]["i"][end] for end in ("lower", "upper"))
    yield Row(
        "1 M operations on one key, replicas 40 operations behind, 30 s budget",
        f"i = {bounds(ours)}; {cost(ours)}",
        target="within 10%, under 1 GB",
        met=upper <= 1.1 * lower and ours.check_seconds <= 31 and ours.megabytes < 1000,
    )


def lag_with_cas(tools: Tools) -> Iterator[Row]:
    history = tools.generate("-lag=40", "-cas=10", operations=MILLION, keys=1, clients=16)
    ours = tools.check("--budget=8s", history)
    require(ours.verdicts == [False], "disorder missed the lag")
    yield Row(
        "1 M operations on one key, a tenth compare-and-set, 40 operations behind, 8 s budget",
        f"i = {bounds(ours)}; {cost(ours)}",
        target="within 10%, under 10 s",
        met=is_within(ours.results[0]["i"], 1.1) and ours.seconds < 10,
    )


def lag_with_deletes(tools: Tools) -> Iterator[Row]:
    mix = ("-cas=10", "-deletes=3")
    sound = check_linearizable(tools, tools.generate(*mix, operations=MILLION, keys=100, clients=16), 3)
    yield Row("1 M linearizable operations, 100 keys, with compare-and-set and deletes", cost(sound))
    ours = tools.check(tools.generate("-lag=40", *mix, operations=40_000, keys=8, clients=16))
    require(ours.verdicts == [False], "disorder missed the lag")
    work = "… 40 k of them on 8 keys, 40 operations behind"
    yield Row(work, f"i = {bounds(ours)}; {cost(ours)}", target="within 10%", met=is_within(ours.results[0]["i"], 1.1))


def stale_read(tools: Tools) -> Iterator[Row]:
    ours = tools.check(tools.generate("-stale-read", operations=200_000, keys=1, clients=16))
    require(ours.verdicts == [False], "disorder missed the stale read")
    lower, upper = (ours.results[0]["i"][end] for end in ("lower", "upper"))
    yield Row(
        "One stale read across 200 k operations",
        f"i = {bounds(ours)}; {cost(ours)}",
        target="exact, under 10 s and 500 MB",
        met=lower == upper and ours.seconds < 10 and ours.megabytes < 500,
    )


def recorded(tools: Tools) -> Iterator[Row]:
    histories = known_histories("unique/redis-*.jsonl.gz")

    def solve(solver: str) -> str:
        runs = [tools.check(f"--solver={solver}", history) for history in histories]
        bounds = [key["i"] for run in runs for key in run.results[0]["keys"]]
        exact = sum(i["lower"] == i["upper"] for i in bounds)
        return f"i exact on {exact} of {len(bounds)} keys in {seconds(sum(run.seconds for run in runs))}"

    work = f"{len(histories)} recordings of Redis, 10 s budget each"
    yield Row(work, solve("full"), f"the paper's search alone: {solve('paper')}")


def etcd_logs(tools: Tools) -> Iterator[Row]:
    logs = known_histories("public/porcupine/etcd_*.log")
    ours = median_run(lambda: tools.check(*logs), 5)
    peer = median_run(lambda: tools.porcupine(*logs, limit_seconds=20), 5)
    require(ours.verdicts == peer.verdicts, "disorder and Porcupine disagree")
    work = f"{len(logs)} Jepsen logs of etcd in one command"
    yield Row(work, cost(ours), f"Porcupine: {cost(peer)}", "no slower", ours.seconds <= peer.seconds)
    exact = sum(is_within(result["i"], 1) for result in ours.results)
    met = exact == len(logs) and ours.seconds < 1
    yield Row("… their i", f"exact on {exact}", target="exact on all, under 1 s", met=met)


def jepsen_cas(tools: Tools) -> Iterator[Row]:
    runs = [tools.check(history) for history in known_histories("measures/jepsen-cas/*.edn.gz")]
    failing = [key for run in runs for key in run.results[0]["keys"] if key["linearizable"] is not True]
    scored = [key["i"] for key in failing if not key["anomalies"]]
    exact, close = (sum(is_within(i, factor) for i in scored) for factor in (1, 2))
    yield Row(
        f"{len(runs)} Jepsen runs with repeated values and compare-and-set",
        f"i exact on {exact} of {len(scored)} failing keys without anomalies; {seconds(sum(r.seconds for r in runs))}",
        target="all bounded, 14 within 2×",
        met=all(i["upper"] is not None for i in scored) and close >= 14,
    )


def load(tools: Tools) -> Iterator[Row]:
    require_redis()
    clients, our_rates, peer_rates = 16, [], []
    for _ in range(3):
        summary = tools.load_redis(seconds=10, clients=clients, rate=0).summary
        our_rates.append(summary["throughput"])
        with redis_server(tools.scratch) as port:
            mix = summary["write_share"]
            peer_rates.append(redis_benchmark(port, clients=clients, requests=200_000, write_share=mix))
    ours, peer = median(our_rates), median(peer_rates)
    yield Row(
        f"Unthrottled load on one Redis, {clients} connections, with live scoring",
        f"{ours:,.0f} operations/s ({ours / peer:.0%})",
        f"redis-benchmark: {peer:,.0f} operations/s",
        "at least 90%",
        ours >= 0.9 * peer,
    )


def require_private_network() -> None:
    if sys.platform != "linux":
        raise Skipped("the private network needs Linux")


def custom_client(tools: Tools) -> Iterator[Row]:
    require_redis()
    require_private_network()
    workload = """
        [store]
        kind = "custom"
        nodes = 1
        server = ["redis-server", "--save", "", "--protected-mode", "no"]
        port = 6379
        client = ["./redisclient", "{endpoint}"]
        [load]
        duration = "3s"
        clients = 16
        rate = 0
    """
    our_rates, peer_rates = [], []
    for _ in range(3):
        summary, _ = tools.run(workload)
        require(summary["linearizable"] is True, "one Redis was not linearizable")
        our_rates.append(summary["throughput"])
        peer_rates.append(tools.load_redis(seconds=3, clients=16, rate=0).summary["throughput"])
    ours, peer = median(our_rates), median(peer_rates)
    yield Row(
        "The load on one Redis, through a client program in Go",
        f"{ours:,.0f} operations/s ({ours / peer:.0%})",
        f"the built-in client: {peer:,.0f} operations/s",
        "at least 50%",
        ours >= 0.5 * peer,
    )


def private_network(tools: Tools) -> Iterator[Row]:
    require_private_network()

    def exchange(*, delay_ms: int, in_flight: int) -> dict[str, float]:
        _, logs = tools.run(f"""
            [store]
            kind = "custom"
            nodes = 2
            server = ["./packets", "serve"]
            port = 7
            client = ["./packets", "client", "{in_flight}"]
            [load]
            duration = "4s"
            clients = 1
            keys = 1
            rate = 1
            [network]
            delay = "{delay_ms}ms"
        """)
        require(bool(logs), "the exchange of packets did not finish")
        measured: dict[str, float] = json.loads(logs)
        return measured

    rate = median(exchange(delay_ms=0, in_flight=64)["packets_a_second"] for _ in range(3))
    work = "The private network: UDP packets of 100 bytes between two nodes"
    yield Row(work, f"{rate:,.0f} packets/s", target="50,000", met=rate >= 50_000)
    plain, slow = (exchange(delay_ms=delay, in_flight=1)["median_round_trip_ms"] for delay in (0, 20))
    added = (slow - plain) / 2
    ours = f"{added:.2f} ms at the median, on a round trip of {plain * 1000:.0f} µs"
    yield Row("… an added delay of 20 ms", ours, target="within 1 ms", met=abs(added - 20) <= 1)
