"""The `almucantar` command."""

import argparse
import gc
import ipaddress
import os
import sys
from importlib.metadata import version

from pydantic import ValidationError

from app.settings import Settings


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65_536):
        raise argparse.ArgumentTypeError(f"{text} is not a port number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="almucantar", description="An orbit service for tracking observatories.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('almucantar')}")
    serve = parser.add_subparsers(dest="command", required=True).add_parser(
        "serve", help="migrate the store, then serve"
    )
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=_port, default=8000, help="default: %(default)s")
    serve.add_argument("--demo", action="store_true", help="add a simulated observatory, already fitted")
    return parser


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _serve(settings: Settings, host: str, port: int, demo: bool) -> None:
    if settings.admin_key is None and not _is_loopback(host):
        sys.exit(
            f"almucantar: set ALMUCANTAR_ADMIN_KEY before listening on {host}; without a key only loopback is served"
        )
    print("Starting. The first start compiles the kernels, which takes about a minute.", file=sys.stderr)
    # The matrices are small: more threads only spin. This must be set before numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import uvicorn

    from app.api.application import create_app
    from app.services.observatory import Observatory
    from app.store.database import StoreError

    try:
        app = create_app(Observatory(settings, demo))
    except (StoreError, OSError) as error:
        sys.exit(f"almucantar: {error}")
    gc.freeze()  # or each full collection would walk all that the libraries have loaded
    uvicorn.run(app, host=host, port=port, timeout_graceful_shutdown=5)


def main() -> None:
    arguments = _parser().parse_args()
    try:
        settings = Settings()
    except ValidationError as error:
        sys.exit(
            "\n".join(f"almucantar: ALMUCANTAR_{str(item['loc'][0]).upper()}: {item['msg']}" for item in error.errors())
        )
    _serve(settings, arguments.host, arguments.port, arguments.demo)
