from . import published as published
from . import reading as reading
from . import samples as samples
from .reading import read_dates as read_dates
from .reading import read_series as read_series
from .reading import read_table as read_table
