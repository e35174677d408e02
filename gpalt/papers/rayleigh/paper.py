"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.paper import Paper
from gpalt.papers.rayleigh.formulas import FORMULAS, SETTING
from gpalt.papers.rayleigh.remarks import REMARKS
from gpalt.papers.rayleigh.study import DESIGNS, FIGURES, PROCEDURE

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE)
