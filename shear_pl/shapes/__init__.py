"""Random shape families."""
