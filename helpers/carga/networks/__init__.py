"""Neural networks as scikit-learn regressors, with their trainers."""

from carga.networks._elman import ElmanNetwork
from carga.networks._levenberg_marquardt import nguyen_widrow
from carga.networks._mlp import (
    BayesianMLP,
    LevenbergMarquardtMLP,
    net_of_shape,
    out_of_fold,
    outputs_by_shape,
)
from carga.networks._rbf import RBFNetwork
from carga.networks._time_delay import TimeDelayNetwork

__all__ = [
    "BayesianMLP", "ElmanNetwork", "LevenbergMarquardtMLP", "RBFNetwork", "TimeDelayNetwork",
    "net_of_shape", "nguyen_widrow", "out_of_fold", "outputs_by_shape",
]  # fmt: skip
