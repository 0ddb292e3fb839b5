"""Gomes (2015): a time-delay network for each feeder and weekday."""
