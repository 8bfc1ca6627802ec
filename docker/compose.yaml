# See docs/deployment.md. Settings and secrets come from the environment, or from docker/.env.
name: actistudy

x-actistudy: &actistudy
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["home:/data"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  environment:
    ACTISTUDY_URL: ${ACTISTUDY_URL:?set it to the site's public address}
    SECRET_KEY: ${SECRET_KEY:?set it to 50 or more random characters}
    DATABASE_URL: postgresql://actistudy:${POSTGRES_PASSWORD:?set it to random letters and digits}@postgres/actistudy
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it to random letters and digits}@redis:6379/0
    # These are passed on only if they are set.
    ACTISTUDY_CORES:
    ACTISTUDY_EMAIL_FROM:
    ACTISTUDY_HSTS_SECONDS:
    ACTISTUDY_LOG_LEVEL:
    ACTISTUDY_S3_BUCKET:
    ACTISTUDY_S3_ENDPOINT_URL:
    ACTISTUDY_S3_PREFIX:
    ACTISTUDY_S3_REGION:
    ACTISTUDY_TASK_TIME_LIMIT_S:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    EMAIL_URL:

x-timing: &timing
  interval: 30s
  timeout: 10s
  retries: 3
  start_period: 2m

services:
  web:
    <<: *actistudy
    command: [web, --host, 0.0.0.0]
    ports: ["127.0.0.1:${PORT:-8000}:8000"]
    healthcheck:
      <<: *timing
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]

  worker:
    <<: *actistudy
    command: [worker]
    stop_grace_period: 5m
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, studyapp.embedded.health, ingest, compute]

  sweep:
    <<: *actistudy
    command: [sweep]
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, studyapp.embedded.health, sweep]

  postgres:
    image: postgres:17
    restart: unless-stopped
    command:
      - postgres
      - --max_connections=300
      - --shared_buffers=512MB
      - --max_wal_size=4GB
      - --client_connection_check_interval=1s
    shm_size: 512mb
    stop_grace_period: 1m
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment:
      POSTGRES_INITDB_ARGS: --data-checksums
      POSTGRES_USER: actistudy
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, actistudy]
      interval: 5s
      retries: 24

  # Redis keeps nothing on disk: PostgreSQL is the record of every job.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12

volumes:
  home:
  postgres:
