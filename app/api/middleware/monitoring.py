"""Request ids, the log of requests, and metrics."""

import logging
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.logs import REQUEST_ID
from app.services.callers import CALLER
from app.services.observatory import Observatory, Unavailable

logger = logging.getLogger(__name__)


class Metrics(Collector):
    def __init__(self, observatory: Observatory) -> None:
        self._observatory, self.registry = observatory, CollectorRegistry()
        named: dict[str, Any] = {"namespace": "almucantar", "registry": self.registry}
        self.requests = Counter("requests", "Requests answered", ["operation", "status"], **named)
        self.seconds = Histogram("request_seconds", "From request to answer", ["operation"], **named)
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        fits = GaugeMetricFamily("almucantar_fits", "Fits in the store", labels=["status"])
        ages = GaugeMetricFamily("almucantar_reference_data_age_days", "Since the last measured day", labels=["data"])
        with suppress(*Unavailable):
            state = self._observatory.readiness("done", "failed", "cancelled")
            for status, count in state.fits.items():
                fits.add_metric([status], count)
            ages.add_metric(["earth_orientation"], state.earth_orientation.age_days)
            ages.add_metric(["space_weather"], state.space_weather.age_days)
        yield from (
            fits,
            ages,
            GaugeMetricFamily("almucantar_store_up", "Whether the store answers", bool(fits.samples)),
        )


class Monitor:
    """The query is not logged, as someone may have put a key in it."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        given, began, status = Headers(scope=scope).get("x-request-id", ""), time.perf_counter(), 500
        REQUEST_ID.set(request_id := given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else uuid.uuid4().hex)

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
            await send(message)

        try:
            await self.app(scope, receive, marked)
        finally:
            operation, seconds = getattr(scope.get("route"), "name", "none"), time.perf_counter() - began
            self._metrics.requests.labels(operation, status).inc()
            self._metrics.seconds.labels(operation).observe(seconds)
            details = {"method": scope["method"], "path": re.sub(r"alm_[\w-]+", "alm_", scope["path"][:200])}
            details |= {"status": status, "seconds": round(seconds, 4), "key": CALLER.get().key_id}
            logger.info("request", extra={"details": details})
