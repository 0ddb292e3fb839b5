"""One package for each lesson that is not a study, named after its notebook without the number.

Each has the same layout: `__init__.py` lists the names that the notebook uses, `plots.py` draws its
figures, `_checks.py` holds its `EXERCISES`, and `_data.py`, if there is one, prepares its data.
No lesson imports another. Code that several lessons use belongs in `carga.course`.
"""

__all__: list[str] = []
