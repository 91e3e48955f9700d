x-service: &service
  build: .
  environment: &environment
    ALMUCANTAR_DATABASE_URL: postgresql://almucantar@database/almucantar
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  depends_on:
    database: { condition: service_healthy }
  restart: unless-stopped

services:
  api:
    <<: *service
    ports: ["8000:8000"]
    environment:
      <<: *environment
      ALMUCANTAR_ADMIN_KEY: ${ALMUCANTAR_ADMIN_KEY:?set ALMUCANTAR_ADMIN_KEY}
      ALMUCANTAR_FIT_THREADS: "0"

  worker:
    <<: *service
    command: ["almucantar", "worker"]
    healthcheck: { disable: true } # the image's check asks for a port that a worker does not open
    deploy: { replicas: 2 }

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: almucantar
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "almucantar"]
      interval: 5s
    restart: unless-stopped

volumes:
  database:
