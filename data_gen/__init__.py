"""Produces datasets: splits, labelling jobs, executors and the shipped labels."""
