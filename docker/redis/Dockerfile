# Stands in for the official Redis image where that cannot be pulled.
ARG BASE
FROM $BASE
RUN install -d -o redis -g redis /data
USER redis
VOLUME /data
WORKDIR /data
EXPOSE 6379
CMD ["redis-server", "--protected-mode", "no"]
