"""Stopping envelopes, the stopping check and claims. The promise rests on this package: see docs/promise.md."""
