# disorder with the stores that it runs as local processes, and the shipped workloads.
#
#   docker build --tag disorder .
#   docker run --rm disorder run workloads/redis-replica-reads.toml

ARG BUILDER=rust:1-bookworm
ARG RUNTIME=debian:bookworm-slim

FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --package disorder

FROM ${RUNTIME}
# Debian's own versions, which its security updates move.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates etcd-server redis-server tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /data disorder
COPY --from=build /src/target/release/disorder /usr/local/bin/
USER 10001
WORKDIR /data
RUN disorder init
# As process 1, tini passes signals on and reaps the nodes that a fault kills.
ENTRYPOINT ["tini", "--", "disorder"]
CMD ["--help"]
