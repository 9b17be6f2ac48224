"""Factors for tests, and checks that use nothing of the code under test."""

from itertools import combinations

import numpy as np


def unit(count):
    return {f"x{number}": (-1, 1) for number in range(1, count + 1)}


def signs_of(*rows):
    return [[1 if sign == "+" else -1 for sign in row] for row in rows]


def products(design, *orders):
    """The columns of all products of that many different factors; order 0 is the intercept."""
    coded = design.coded.to_numpy()
    words = [word for order in orders for word in combinations(range(coded.shape[1]), order)]
    return np.column_stack([coded[:, list(word)].prod(axis=1) for word in words])


def quadratic(design):
    return np.column_stack([products(design, 0, 1, 2), design.coded**2])


def has_full_rank(matrix):
    return np.linalg.matrix_rank(matrix) == matrix.shape[1]


def d_value(matrix):
    return np.linalg.det(matrix.T @ matrix / len(matrix)) ** (1 / matrix.shape[1])
