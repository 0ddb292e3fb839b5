"""One package a paper: its data, readings, claims, figures and exercises."""
