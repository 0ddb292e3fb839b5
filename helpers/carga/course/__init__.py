"""What lessons use: parameter checks, exercises, figures, and recording claims."""

from carga.course.exercises import check
from carga.course.figures import COLOURS, flow_diagram, show
from carga.course.lesson import Lesson, require, start_lesson

__all__ = ["COLOURS", "Lesson", "check", "flow_diagram", "require", "show", "start_lesson"]
