FROM python:3.12-slim

RUN useradd --create-home almucantar && install -d -o almucantar /data
COPY pyproject.toml README.md /source/
COPY app /source/app
COPY migrations /source/migrations
RUN pip install --no-cache-dir /source

USER almucantar
ENV ALMUCANTAR_DATA_DIR=/data NUMBA_CACHE_DIR=/home/almucantar/kernels
RUN python -c "from app.compute.warm_up import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
CMD ["almucantar", "serve", "--host", "0.0.0.0"]
