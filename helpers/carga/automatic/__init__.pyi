from .contest import Contest as Contest
from .contest import hold_contest as hold_contest
from .inspection import Inspection as Inspection
from .inspection import inspect_series as inspect_series
from .methods import Candidate as Candidate
from .methods import candidates as candidates
from .procedure import AutomaticForecast as AutomaticForecast
from .procedure import forecast_automatically as forecast_automatically
