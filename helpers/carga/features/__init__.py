"""Pure transforms of series: no files and no fitted models."""
