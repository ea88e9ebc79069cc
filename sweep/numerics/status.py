"""How a solver ended."""

from enum import StrEnum


class Status(StrEnum):
    """Only `optimal` is an answer. With any other status, X may be far from every optimum."""

    OPTIMAL = "optimal"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INACCURATE = "inaccurate"
