"""Caria and Costa (2024): a weighted mix of three classical forecasts."""
