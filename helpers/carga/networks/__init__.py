"""Neural networks as scikit-learn regressors, with their trainers."""

from carga.networks.elman import ElmanNetwork
from carga.networks.mlp import BayesianMLP, LevenbergMarquardtMLP
from carga.networks.rbf import RBFNetwork
from carga.networks.time_delay import TimeDelayNetwork

__all__ = ["BayesianMLP", "ElmanNetwork", "LevenbergMarquardtMLP", "RBFNetwork", "TimeDelayNetwork"]
