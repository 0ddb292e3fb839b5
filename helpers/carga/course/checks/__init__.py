"""What each exercise expects: one module a lesson, holding an `EXERCISES` mapping."""
