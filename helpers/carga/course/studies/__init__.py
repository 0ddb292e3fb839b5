"""Bookkeeping that single lessons need: their side inputs, score tables and claims."""
