"""The frozen classes that flow from files to a plan."""
