"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.palt.formulas import FORMULAS, SETTING
from gpalt.papers.palt.remarks import REMARKS
from gpalt.papers.palt.study import DESIGNS, FIGURES, PROCEDURE
from gpalt.papers.paper import Paper

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE)
