"""From a sheet of text cells to series: the structure, the time column, layouts and numbers."""
