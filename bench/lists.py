"""The benchmarks of transactions over lists."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Tools, measure
from rows import MILLION, Row, bounds, check_linearizable, cost, is_within, require

ADYA = "0.1.0"
CYCLES = {"G0", "G1c", "G-single", "G-nonadjacent", "G2-item"}


def generate(tools: Tools, count: int, *flags: str) -> Path:
    return tools.generate_with("transactions", f"-transactions={count}", *flags)


def adya() -> Path:
    """Built on first use, without the drivers that only its own runner needs."""
    root = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / f"disorder/adya-{ADYA}"
    if not (root / "bin/adya").exists():
        subprocess.run(["cargo", "install", f"adya@{ADYA}", "--locked", "--no-default-features", "--root", root], check=True)
    return root / "bin/adya"


def transactions(tools: Tools) -> Iterator[Row]:
    program, history = adya(), generate(tools, MILLION)
    ours = check_linearizable(tools, history, 5)
    peer = measure([program, "check", "-m", "list-append", "-c", "strict-serializable", history])
    require(peer.output.split()[1] == "true", "adya did not find the history strictly serializable")
    ratio = peer.seconds / ours.seconds
    yield Row(
        "1 M strictly serializable transactions of up to four steps, lists of up to 32",
        cost(ours),
        f"adya: {peer.seconds:.3g} s, {peer.megabytes:,.0f} MB ({ratio:.1f}×)",
        "under 5 s and 500 MB; 3×",
        ours.seconds < 5 and ours.megabytes < 500 and ratio >= 3,
    )


def ten_million_transactions(tools: Tools) -> Iterator[Row]:
    histories = [generate(tools, count * MILLION) for count in (1, 10)]
    small, large = check_linearizable(tools, histories[0], 5), check_linearizable(tools, histories[1], 3)
    histories[1].unlink()
    ratio = large.seconds / small.seconds
    yield Row("10 M transactions", f"{cost(large)} ({ratio:.1f}× the time of 1 M)", target="at most 12×", met=ratio <= 12)


def lagging_transactions(tools: Tools) -> Iterator[Row]:
    ours = tools.check(generate(tools, MILLION, "-lag=40"))
    summary = ours.results[0]
    require(ours.verdicts == [False] and summary["guarantees"]["serializable"] == 0, "disorder misjudged the lag")
    work = "1 M transactions, replicas 40 transactions behind"
    yield Row(work, f"i = {bounds(ours)}; {cost(ours)}", target="within 10%", met=is_within(summary["i"], 1.1))


def tangled_transactions(tools: Tools) -> Iterator[Row]:
    ours = tools.check(generate(tools, 105_000, "-tangle"))
    summary = ours.results[0]
    shown = CYCLES & set(summary["anomaly_examples"])
    yield Row(
        f"{summary['transactions_on_cycles']:,} transactions on cycles, in {summary['anomaly_kinds']['G-single']} component",
        f"an example of {len(shown)} kinds of cycle; {cost(ours)}",
        target=f"all {len(CYCLES)}, in the budget",
        met=shown == CYCLES and ours.check_seconds < 10,
    )
