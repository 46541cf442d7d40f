"""Measures disorder beside its peers, and prints a Markdown table. A missed target is not an error."""

from __future__ import annotations

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import lists
import models
import rows
import scale
from measure import ROOT, BenchError, Tools
from rows import Row, Skipped

BENCHMARKS: dict[str, Callable[[Tools], Iterator[Row]]] = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        rows.million,
        rows.contended,
        rows.ten_million,
        scale.many_keys,
        scale.hundred_million,
        rows.lag,
        rows.lag_with_cas,
        rows.lag_with_deletes,
        rows.stale_read,
        rows.recorded,
        rows.etcd_logs,
        rows.jepsen_cas,
        lists.transactions,
        lists.ten_million_transactions,
        lists.lagging_transactions,
        lists.tangled_transactions,
        models.counters,
        models.locks,
        models.watches,
        rows.load,
        scale.long_run,
        rows.custom_client,
        rows.private_network,
    )
}


def build(scratch: Path, disorder: Path | None) -> Tools:
    for program in ["go"] if disorder else ["go", "cargo"]:
        if not shutil.which(program):
            raise BenchError(f"the benchmarks need `{program}` on the PATH")
    if not disorder:
        subprocess.run(["cargo", "build", "--release", "--locked", "--bin", "disorder"], cwd=ROOT, check=True)
        disorder = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/disorder"
    subprocess.run(["go", "build", "-buildvcs=false", "-o", f"{scratch}/", "./..."], cwd=ROOT / "bench", check=True)
    return Tools(disorder=disorder.resolve(), go_programs=scratch, scratch=scratch)


def hardware() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{os.cpu_count()} cores ({model[1] if model else platform.machine()}), {gibibytes:.0f} GiB, {platform.system()}"


def print_table(tools: Tools, names: list[str]) -> None:
    print(f"Measured on {hardware()}; load average {os.getloadavg()[0]:.1f} at the start.\n")
    print("| work | disorder | peer | target | met |\n|---|---|---|---|---|", flush=True)
    for name in names:
        try:
            for row in BENCHMARKS[name](tools):
                met = {True: "yes", False: "**no**", None: ""}[row.met]
                print(f"| {row.work} | {row.ours} | {row.peer} | {row.target} | {met} |", flush=True)
        except Skipped as reason:
            print(f"SKIPPED: {name}: {reason}", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--disorder", type=Path, metavar="FILE", help="measure this binary instead of building one")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is named {unknown[0]}; there are {', '.join(BENCHMARKS)}")
    try:
        with tempfile.TemporaryDirectory(prefix="disorder-bench-") as scratch:
            print_table(build(Path(scratch), arguments.disorder), arguments.names or list(BENCHMARKS))
    except (BenchError, OSError, subprocess.SubprocessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
