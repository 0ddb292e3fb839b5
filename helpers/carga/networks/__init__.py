"""Neural networks as scikit-learn regressors, with their trainers."""

from carga.networks.mlp import BayesianMLP, LevenbergMarquardtMLP

__all__ = ["BayesianMLP", "LevenbergMarquardtMLP"]
