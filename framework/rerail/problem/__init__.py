"""What a strategy or a step may ask for."""
