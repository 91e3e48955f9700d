services:
  api:
    build: .
    ports: ["8000:8000"]
    environment:
      ALMUCANTAR_ADMIN_KEY: ${ALMUCANTAR_ADMIN_KEY:?set ALMUCANTAR_ADMIN_KEY}
      ALMUCANTAR_DATABASE_URL: postgresql://almucantar@database/almucantar
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    depends_on:
      database: { condition: service_healthy }
    restart: unless-stopped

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
