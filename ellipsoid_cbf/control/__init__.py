"""SafetyFilter, and the tick that takes the stages in order."""
