"""The real trains: from a Realtime feed, or from a recorded day that is played as a drill."""
