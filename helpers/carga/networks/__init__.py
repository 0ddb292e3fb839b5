"""Neural networks as scikit-learn regressors, with their trainers."""
