"""Bundled data and users' files, as validated frames."""
