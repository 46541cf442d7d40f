# Stores to bring up by hand and point a workload at. Ports are published on 127.0.0.1 only.
#
#   docker compose --profile cassandra up -d    disorder run workloads/compose-cassandra.toml
#   docker compose --profile redis up -d        disorder run workloads/compose-redis.toml
#   docker compose --profile cassandra --profile redis down --volumes

x-cassandra: &cassandra
  image: ${DISORDER_CASSANDRA_IMAGE:-cassandra:5.0}
  profiles: [cassandra]
  healthcheck:
    # The port opens last. cqlsh and nodetool would each take seconds of processor time.
    test: [CMD, bash, -c, "</dev/tcp/127.0.0.1/9042"]
    interval: 3s
    timeout: 5s
    retries: 10
    start_period: 5m

# Every node is a seed with a token of its own, so all three can start at once.
x-cassandra-environment: &cassandra-environment
  CASSANDRA_CLUSTER_NAME: disorder
  CASSANDRA_SEEDS: cassandra-1,cassandra-2,cassandra-3
  CASSANDRA_NUM_TOKENS: "1"
  MAX_HEAP_SIZE: 512M
  HEAP_NEWSIZE: 128M
  JVM_EXTRA_OPTS: >-
    -Dcassandra.auto_bootstrap=false
    -Dcassandra.allow_unsafe_join=true
    -Dcassandra.skip_wait_for_gossip_to_settle=0
    -XX:TieredStopAtLevel=1

x-redis: &redis
  image: ${DISORDER_REDIS_IMAGE:-redis:7.4}
  profiles: [redis]

x-redis-replica: &redis-replica
  <<: *redis
  command: [redis-server, --protected-mode, "no", --replicaof, redis-primary, "6379"]
  depends_on: [redis-primary]
  healthcheck:
    test: [CMD-SHELL, "redis-cli info replication | grep -q master_link_status:up"]
    interval: 1s
    timeout: 5s
    retries: 30

services:
  cassandra-1:
    <<: *cassandra
    command: [cassandra, -f, -Dcassandra.initial_token=-9223372036854775807]
    environment: *cassandra-environment
    ports: ["127.0.0.1:9042:9042"]
  cassandra-2:
    <<: *cassandra
    command: [cassandra, -f, -Dcassandra.initial_token=-3074457345618258602]
    environment: *cassandra-environment
    ports: ["127.0.0.1:9043:9042"]
  cassandra-3:
    <<: *cassandra
    command: [cassandra, -f, -Dcassandra.initial_token=3074457345618258603]
    environment: *cassandra-environment
    ports: ["127.0.0.1:9044:9042"]

  # Not on 6379, where a developer's own Redis is likely to be.
  redis-primary:
    <<: *redis
    command: [redis-server, --protected-mode, "no", --repl-diskless-sync-delay, "0"]
    ports: ["127.0.0.1:6380:6379"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 1s
      timeout: 5s
      retries: 30
  redis-replica-1:
    <<: *redis-replica
    ports: ["127.0.0.1:6381:6379"]
  redis-replica-2:
    <<: *redis-replica
    ports: ["127.0.0.1:6382:6379"]
