"""The parts of contact_search.py. Only per_robot.py uses private names of the filter's package."""
