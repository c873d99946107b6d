"""The command line. `root` puts it together."""
