"""Everything built in. Each folder is one plugin, written against the public API."""
