"""Bundled samples, downloads, and reading people's files."""
