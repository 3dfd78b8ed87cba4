"""Running the trains under standing orders, quickly enough for a search to try thousands."""
