"""Running cases: one at a time, on worker processes, in shards or on a cluster."""
