"""Reads the table of a dispersion."""
import numpy as np


def grid(table, column):
    """As [k, frequency]."""
    return table[column].reshape(len(np.unique(table["k"])), -1)


def peaks(table):
    """The mean frequency within three steps of each wave number's highest."""
    power, frequency = grid(table, "S"), grid(table, "frequency")
    near = abs(np.arange(power.shape[1]) - power.argmax(1)[:, None]) <= 3
    return grid(table, "k")[:, 0], (near * power * frequency).sum(1) / (near * power).sum(1)
