"""From dates and times as text to a regular index: parsing, timestamps, zones, steps, grid."""
