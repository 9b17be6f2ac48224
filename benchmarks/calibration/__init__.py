"""Measured coverage and error rates of every interval and test, against a known truth."""
