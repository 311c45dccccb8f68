"""Near pairs and their separating planes. The promise rests on this package."""
