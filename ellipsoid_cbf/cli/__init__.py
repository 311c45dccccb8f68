"""Private: the command line. Arguments in, results out."""
