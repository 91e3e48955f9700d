"""Routes that tell how the service is."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from app.api.parameters import Service
from app.schemas.service import Readiness

router = APIRouter(tags=["Service"])


@router.get("/ready")
def get_readiness(service: Service) -> Readiness:
    """200 if the store answers, with the age of the reference data; else 503."""
    return service.readiness()


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(request: Request) -> Response:
    """For Prometheus: this process's requests, and the store's fits."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
