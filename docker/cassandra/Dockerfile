# Stands in for the official Cassandra image where that cannot be pulled: the same server, paths and
# environment variables, without cqlsh. scripts/with-docker adds lib/ to the build context.
ARG BASE
FROM $BASE
ENV CASSANDRA_HOME=/opt/cassandra \
    CASSANDRA_CONF=/etc/cassandra \
    PATH=/opt/cassandra/bin:/usr/local/bin:/usr/sbin:/usr/bin
COPY lib /opt/cassandra/lib
COPY bin /opt/cassandra/bin
COPY conf /etc/cassandra
RUN useradd --system --user-group cassandra \
    && mkdir /var/lib/cassandra /var/log/cassandra \
    && chown -R cassandra: /etc/cassandra /var/lib/cassandra /var/log/cassandra \
    && chmod -R a+rX /opt/cassandra
USER cassandra
VOLUME /var/lib/cassandra
EXPOSE 7000 9042
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["cassandra", "-f"]
