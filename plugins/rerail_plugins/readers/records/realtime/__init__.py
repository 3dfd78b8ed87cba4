"""Making a record from successive snapshots of a GTFS Realtime feed."""
