"""The exact checker: every inequality that it accepts is one between whole numbers of any length.

It shares no code with the search or with the float checkers. Floats appear in `suggestions` alone, and
nothing there is trusted. docs/exact.md gives the argument behind each check.
"""

from sweep.proofs.exact.cliques import check
from sweep.proofs.exact.packing import check_packing
from sweep.proofs.exact.weighted import check as check_weighted

__all__ = ["check", "check_packing", "check_weighted"]
