# From the repository's root: docker build -f deploy/Dockerfile -t stream-qc .
FROM python:3.12-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends g++
# For snapshots on S3, Avro and Protobuf: --build-arg EXTRAS='[s3,avro,protobuf]'
ARG EXTRAS=
COPY . /source
RUN python -m venv --without-pip /opt/stream-qc \
    && pip --python /opt/stream-qc/bin/python install --no-cache-dir "/source${EXTRAS}"

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/stream-qc stream-qc
COPY --from=build /opt/stream-qc /opt/stream-qc
# Probes and scrapes come from outside the container.
ENV PATH=/opt/stream-qc/bin:$PATH STREAM_QC_METRICS_HOST=0.0.0.0
USER 10001:10001
# Snapshots go to ./snapshots by default, and so into the volume.
WORKDIR /var/lib/stream-qc
VOLUME /var/lib/stream-qc
EXPOSE 9464
ENTRYPOINT ["stream-qc"]
CMD ["consume"]
