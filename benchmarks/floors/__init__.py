"""Fleets on mapped floors, behind planners that know nothing of other robots."""
