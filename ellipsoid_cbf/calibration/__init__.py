"""Measuring a base: the manoeuvres that show it, and from a recording to settings that are safe for it."""
