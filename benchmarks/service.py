"""A real server on loopback, with an empty store of its own."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

COMMAND = Path(sys.executable).with_name("almucantar")


@contextmanager
def serving(*arguments, data_dir=None, command=COMMAND):
    """Yields a client, which also carries the server's `process` and the seconds until it was `ready_s`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w+") as log:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("ALMUCANTAR_")}
        environment["ALMUCANTAR_DATA_DIR"] = str(data_dir or folder)
        began = time.perf_counter()
        process = subprocess.Popen(
            [command, "serve", "--port", str(port), *arguments], cwd=folder, env=environment, stdout=log, stderr=log
        )
        try:
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=330, trust_env=False) as client:
                while not _answers(client):
                    if process.poll() is not None or time.perf_counter() - began > 300:
                        log.seek(0)
                        raise RuntimeError(f"the server did not start:\n{log.read()}")
                    time.sleep(0.05)
                client.process, client.ready_s = process, time.perf_counter() - began
                yield client
        finally:
            process.terminate()
            process.wait()


def _answers(client):
    try:
        return client.get("/health").is_success
    except httpx.TransportError:
        return False
