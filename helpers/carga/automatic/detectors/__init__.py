"""The detectors of level shifts and of temporary changes."""

# These modules and the cleaning stage import each other, so the stage must load first.
import carga.automatic._cleaning  # noqa: F401
