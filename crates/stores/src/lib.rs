//! Redis, etcd and Cassandra for the disorder harness.
