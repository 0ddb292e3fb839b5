"""Plotting chores, kept out of the student's way: one module a lesson."""
