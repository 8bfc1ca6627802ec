# Build from the root of the repository: docker build -f docker/Dockerfile .
FROM python:3.11-bookworm AS build
RUN python -m venv /opt/actistudy
COPY requirements.txt /source/
RUN /opt/actistudy/bin/pip install --no-cache-dir --requirement /source/requirements.txt
COPY . /source
RUN /opt/actistudy/bin/pip install --no-cache-dir --no-deps /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 1000 --create-home actistudy && install -d -o actistudy -g actistudy -m 0700 /data
COPY --from=build /opt/actistudy /opt/actistudy
ENV PATH=/opt/actistudy/bin:$PATH ACTISTUDY_HOME=/data PYTHONUNBUFFERED=1
USER 1000
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["actistudy"]
CMD ["web", "--host", "0.0.0.0"]
