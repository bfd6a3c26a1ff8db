"""The model of what a mapper other than `clip` did, and its fit."""
