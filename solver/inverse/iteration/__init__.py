"""The IRGNM, and what it iterates on."""
