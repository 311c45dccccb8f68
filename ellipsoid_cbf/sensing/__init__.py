"""Maps and scans as bodies. The promise rests on this package."""
