"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.paper import Paper
from gpalt.papers.rayleigh.checks import CHECKS
from gpalt.papers.rayleigh.claims import CLAIMS
from gpalt.papers.rayleigh.formulas import FORMULAS, SETTING
from gpalt.papers.rayleigh.readings import READINGS
from gpalt.papers.rayleigh.remarks import REMARKS
from gpalt.papers.rayleigh.study import DESIGNS, FIGURES, PROCEDURE

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE, CHECKS, READINGS, CLAIMS)
