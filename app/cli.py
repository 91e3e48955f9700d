"""The `almucantar` command."""

import argparse
import gc
import logging
import os
import signal
import sys
import threading
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from app import logs
from app.settings import Settings, is_loopback
from app.store.backup import back_up

if TYPE_CHECKING:
    from app.services.observatory import Observatory


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65_536):
        raise argparse.ArgumentTypeError(f"{text} is not a port number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="almucantar", description="An orbit service for tracking observatories.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('almucantar')}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("worker", help="run the fits of a PostgreSQL store")
    commands.add_parser("backup", help="copy a SQLite store, also while it is served").add_argument("target", type=Path)
    serve = commands.add_parser("serve", help="migrate the store, then serve")
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=_port, default=8000, help="default: %(default)s")
    serve.add_argument("--demo", action="store_true", help="add a simulated observatory, already fitted")
    return parser


def _open(settings: Settings, demo: bool = False) -> "Observatory":
    # The matrices are small: more threads only spin. This must be set before numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logs.configure()
    logging.getLogger(__name__).info("Starting. The first start compiles the kernels, which takes about a minute.")
    from app.services.observatory import Observatory
    from app.store.database import StoreError

    try:
        return Observatory(settings, demo)
    except (StoreError, OSError) as error:
        sys.exit(f"almucantar: {error}")


def _serve(settings: Settings, host: str, port: int, demo: bool) -> None:
    if settings.admin_key is None and not is_loopback(host):
        sys.exit(
            f"almucantar: set ALMUCANTAR_ADMIN_KEY before listening on {host}; without a key only loopback is served"
        )
    observatory = _open(settings, demo)
    import uvicorn

    from app.api.application import create_app

    app = create_app(observatory)
    gc.freeze()  # or each full collection would walk all that the libraries have loaded
    gc.set_threshold(20_000)  # an upload makes objects by the million, and no cycles
    sys.setswitchinterval(0.0005)  # a request takes the interpreter from a fit dozens of times
    uvicorn.run(app, host=host, port=port, timeout_graceful_shutdown=5, log_config=None, access_log=False)


def _work(settings: Settings) -> None:
    if settings.database_url is None:
        sys.exit("almucantar: a worker needs PostgreSQL: set ALMUCANTAR_DATABASE_URL")
    threads = settings.fit_threads if "fit_threads" in settings.model_fields_set else 1
    observatory, stopping = _open(settings.model_copy(update={"fit_threads": max(threads, 1)})), threading.Event()
    gc.freeze()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stopping.set())
    observatory.start()
    logging.getLogger(__name__).info("The worker is ready.")
    stopping.wait()
    observatory.close()


def _back_up(settings: Settings, target: Path) -> None:
    if settings.database_url:
        sys.exit("almucantar: this copies a SQLite store; for PostgreSQL, use pg_dump")
    try:
        print(back_up(settings.data_dir, target))
    except OSError as error:
        sys.exit(f"almucantar: {error}")


def main() -> None:
    arguments = _parser().parse_args()
    try:
        settings = Settings()
    except ValidationError as error:
        sys.exit(
            "\n".join(f"almucantar: ALMUCANTAR_{str(item['loc'][0]).upper()}: {item['msg']}" for item in error.errors())
        )
    if arguments.command == "serve":
        _serve(settings, arguments.host, arguments.port, arguments.demo)
    elif arguments.command == "worker":
        _work(settings)
    else:
        _back_up(settings, arguments.target)
