"""Andrade, Camargo and Teive (2010): twelve-month changes, a cold index, an MLP and bands."""
