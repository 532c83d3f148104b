"""Real servers on loopback for the benchmarks, and a small client. Standard library only."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import Callable, Iterable, Union

ROOT = Path(__file__).resolve().parent.parent
HOST = "127.0.0.1"
PATIENCE_SECONDS = 600

Reply = Union[None, int, str, list["Reply"]]


class Refused(Exception):
    """An error reply."""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def seconds_until(done: Callable[[], bool]) -> float:
    start = time.perf_counter()
    while not done():
        if time.perf_counter() - start > PATIENCE_SECONDS:
            raise TimeoutError("a server did not get there")
        time.sleep(0.01)
    return time.perf_counter() - start


class Client:
    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection((HOST, port), PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input = self.socket.makefile("rb")

    def __call__(self, line: str) -> Reply:
        self.socket.sendall(line.encode() + b"\r\n")
        return self.read()

    def read(self) -> Reply:
        line = self.input.readline()
        if not line:
            raise ConnectionError("the server closed the connection")
        kind, text = line[:1], line[1:-2].decode()
        if kind == b"-":
            raise Refused(text)
        if kind == b"+":
            return text
        if kind == b":":
            return int(text)
        if int(text) < 0:
            return None
        if kind == b"$":
            return self.input.read(int(text) + 2)[:-2].decode()
        return [self.read() for _ in range(int(text))]

    def info(self, field: str) -> str:
        return str(self("INFO everything")).split(f"\n{field}:")[1].split("\r")[0]

    def count(self, field: str) -> int:
        return int(self.info(field))

    def set_all(self, numbers: Iterable[int], prefix: bytes = b"key", width: int = 8, size: int = 64) -> None:
        """Sets each numbered key to so many random hexadecimal digits."""
        command = b"*3\r\n$3\r\nSET\r\n$%d\r\n%s:%%0%dd\r\n$%d\r\n%%s\r\n" % (len(prefix) + 1 + width, prefix, width, size)
        rest = iter(numbers)
        while chunk := [number for _, number in zip(range(2000), rest)]:
            digits = os.urandom(size // 2 * len(chunk)).hex().encode()
            self.socket.sendall(b"".join(command % (n, digits[size * i : size * (i + 1)]) for i, n in enumerate(chunk)))
            if self.input.read(5 * len(chunk)) != b"+OK\r\n" * len(chunk):
                raise Refused("a SET failed")


class Server:
    """One process at a time, on a folder and a port that stay."""

    def __init__(self, command: list[str], port: int, output: Path) -> None:
        self.command, self.port, self.output = command, port, output
        self.process: subprocess.Popen[bytes] | None = None
        self.client: Client

    def launch(self) -> Server:
        """Returns once it answers, even with LOADING."""
        with open(self.output, "ab") as out:
            self.process = subprocess.Popen(self.command, stdout=out, stderr=out)
        seconds_until(self._connects)
        self.is_ready()
        return self

    def start(self) -> Server:
        seconds_until(self.launch().is_ready)
        return self

    def is_ready(self) -> bool:
        try:
            return self.client("PING") == "PONG"
        except Refused:
            return False

    def resident_mb(self) -> float:
        assert self.process is not None
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def rate(self, requests: int, keys: int, *command: str) -> float:
        """Requests a second under redis-benchmark, with 50 connections and pipelines of 32."""
        line = ["redis-benchmark", "-h", HOST, "-p", str(self.port), "-n", str(requests), "-r", str(keys)]
        done = subprocess.run([*line, "-c", "50", "-P", "32", "--csv", *command], capture_output=True, text=True, check=True)
        return float(done.stdout.splitlines()[-1].split(",")[1].strip('"'))

    def stop(self) -> None:
        if self.process is not None:
            self.process.terminate()
            self.process.wait()
            self.process = None

    def _connects(self) -> bool:
        if self.process is None or self.process.poll() is not None:
            raise RuntimeError(self.output.read_text()[-500:])
        try:
            self.client = Client(self.port)
            return True
        except OSError:
            return False


class Scratch:
    """A folder for servers; `with` stops exactly those, and deletes it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="anabranch-bench-"))
        self.servers: list[Server] = []
        self.peer_ports: dict[str, int] = {}

    def __enter__(self) -> Scratch:
        return self

    def __exit__(self, *_: object) -> None:
        for server in self.servers:
            server.stop()
        shutil.rmtree(self.folder)

    def node(self, name: str, *flags: str, join: str | None = None) -> Server:
        port, self.peer_ports[name] = free_port(), free_port()
        command = [str(ROOT / "anabranch"), "serve", "--dir", str(self.folder / name), "--name", name]
        command += ["--port", str(port), "--peer-port", str(self.peer_ports[name]), "--http-port", "0", *flags]
        return self._add(name, command + (["--join", f"{HOST}:{self.peer_ports[join]}"] if join else []), port)

    def redis(self, name: str, *flags: str) -> Server:
        port = free_port()
        (self.folder / name).mkdir()
        command = ["redis-server", "--bind", HOST, "--port", str(port), "--dir", str(self.folder / name)]
        return self._add(name, command + ["--save", "", "--repl-diskless-sync-delay", "0", *flags], port)

    def _add(self, name: str, command: list[str], port: int) -> Server:
        self.servers.append(Server(command, port, self.folder / f"{name}.out"))
        return self.servers[-1]


class Stalls:
    """While in `with`, runs a command every 2 ms at each server, and keeps each one's slowest reply."""

    def __init__(self, command: str, *servers: Server) -> None:
        self.command = command
        self.longest_ms = [0.0] * len(servers)
        self.over = threading.Event()
        self.threads = [threading.Thread(target=self._probe, args=each) for each in enumerate(servers)]

    def __enter__(self) -> Stalls:
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.over.set()
        for thread in self.threads:
            thread.join()

    def __str__(self) -> str:
        return " and ".join(f"{ms:.0f} ms" for ms in self.longest_ms)

    def _probe(self, index: int, server: Server) -> None:
        client = Client(server.port)
        while not self.over.wait(0.002):
            start = time.perf_counter()
            client(self.command)
            self.longest_ms[index] = max(self.longest_ms[index], 1000 * (time.perf_counter() - start))
