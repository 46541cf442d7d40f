"""Runs the programs under comparison, and measures their time and memory."""

from __future__ import annotations

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


class BenchError(Exception):
    """A program failed or gave a wrong answer, so its time means nothing."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    check_seconds: float
    megabytes: float
    output: str

    @cached_property
    def results(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.splitlines()]

    @property
    def verdicts(self) -> list[bool | None]:
        return [result["linearizable"] for result in self.results]


def median_run(run: Callable[[], Measurement], times: int) -> Measurement:
    return sorted((run() for _ in range(times)), key=lambda measured: measured.seconds)[times // 2]


def measure(command: Sequence[str | Path]) -> Measurement:
    """Runs a program that prints its result."""
    environment = {**os.environ, "DISORDER_LOG": "disorder=debug", "NO_COLOR": "1"}
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=stdout, stderr=stderr, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        output, log = stdout.read(), stderr.read()
    # An anomaly is a result, though it exits 1.
    if process.returncode not in (0, 1) or not output:
        raise BenchError(f"{command[0]} exited with {process.returncode}:\n{log[-2000:]}")
    checking = re.findall(r'check_seconds(?:=|":)([0-9.e-]+)', output + log)
    return Measurement(seconds, sum(map(float, checking)), usage.ru_maxrss * RSS_UNIT_BYTES / 1e6, output)


@dataclass(frozen=True)
class RedisRun:
    summary: dict[str, Any]
    megabytes: float
    history_bytes: int


@dataclass(frozen=True)
class Tools:
    """The built programs, and a folder for what they write."""

    disorder: Path
    go_programs: Path
    scratch: Path

    def generate(self, *flags: str, operations: int, keys: int, clients: int) -> Path:
        return self.generate_with("generate", f"-operations={operations}", f"-keys={keys}", f"-clients={clients}", *flags)

    def generate_with(self, program: str, *arguments: str) -> Path:
        path = self.scratch / f"{program}{''.join(arguments)}.jsonl"
        if not path.exists():
            with path.open("wb") as file:
                subprocess.run([self.go_programs / program, *arguments], stdout=file, check=True)
                # Writing back would otherwise compete with the first measurement.
                os.fsync(file.fileno())
        return path

    def generate_compressed(self, *flags: str, operations: int) -> Path:
        path = self.scratch / f"history-{operations}.jsonl.zst"
        command: list[str | Path] = [self.go_programs / "generate", f"-operations={operations}", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as generator:
            subprocess.run(["zstd", "-1", "-q", "-o", str(path)], stdin=generator.stdout, check=True)
        if generator.returncode != 0:
            raise BenchError("the history could not be generated")
        return path

    def check(self, *arguments: str | Path) -> Measurement:
        return measure([self.disorder, "check", "--json", *arguments])

    def porcupine(self, *histories: Path, limit_seconds: int) -> Measurement:
        return measure([self.go_programs / "porcupine", f"-time-limit={limit_seconds}s", *histories])

    def load_redis(self, *, seconds: int, clients: int, rate: int) -> RedisRun:
        """A run on one Redis. With a limit and `--fail-fast`, it is scored as often as on a terminal."""
        settings = {"store.nodes": 1, "load.duration": f"{seconds}s", "load.clients": clients, "load.rate": rate}
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            out = Path(folder)
            command: list[str | Path] = [self.disorder, "run", ROOT / "workloads/redis-primary.toml", "--out", out]
            command += ["--json", "--fail-fast", "--set=expect.max_i=0"]
            measured = measure(command + [f"--set={name}={value}" for name, value in settings.items()])
            summary = json.loads(measured.output)
            if summary["verdict"] != "pass":
                raise BenchError("one Redis was not linearizable")
            return RedisRun(summary, measured.megabytes, sum(file.stat().st_size for file in out.glob("history.*")))

    def run(self, workload: str) -> tuple[dict[str, Any], str]:
        """The summary of a run of this workload, whose relative paths start at the Go programs, and its logs."""
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            path, out = self.go_programs / "workload.toml", Path(folder)
            path.write_text(workload)
            command: list[str | Path] = [self.disorder, "run", path, "--out", out, "--json"]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            if run.returncode != 0:
                raise BenchError(f"disorder run exited with {run.returncode}:\n{run.stderr[-2000:]}")
            return json.loads(run.stdout), "".join(log.read_text() for log in out.glob("logs/*.log"))


@contextmanager
def redis_server(folder: Path) -> Iterator[int]:
    """A Redis without persistence on a free loopback port."""
    with socket.create_server(("127.0.0.1", 0)) as placeholder:
        port = placeholder.getsockname()[1]
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any("Ready to accept connections" in line for line in server.stdout or ()):
                raise BenchError("redis-server did not start")
            yield port
        finally:
            server.terminate()


def redis_benchmark(port: int, *, clients: int, requests: int, write_share: float) -> float:
    """Operations a second for this mix. redis-benchmark sends one kind at a time, so their times are added."""
    command = ["redis-benchmark", "-h", "127.0.0.1", "-p", str(port), "-t", "set,get", "--csv"]
    command += ["-c", str(clients), "-n", str(requests), "-P", "1"]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    rates = {name: float(rate) for name, rate in re.findall(r'^"(SET|GET)","([0-9.]+)"', output, re.MULTILINE)}
    return 1 / (write_share / rates["SET"] + (1 - write_share) / rates["GET"])
