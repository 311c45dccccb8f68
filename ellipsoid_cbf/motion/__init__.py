"""Drive models, and bounds on how each base has moved. The promise rests on this package."""
