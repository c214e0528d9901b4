"""The one description of an experiment, as a file, a link and a script."""
