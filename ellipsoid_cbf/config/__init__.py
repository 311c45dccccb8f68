"""Private: one typed, validated description of a fleet, and the reading of it."""
