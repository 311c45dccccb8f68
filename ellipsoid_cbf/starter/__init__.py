"""Private: a first fleet file, drafted from a bag or from Nav2 parameter files."""
