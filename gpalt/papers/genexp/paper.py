"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.genexp.checks import CHECKS
from gpalt.papers.genexp.claims import CLAIMS
from gpalt.papers.genexp.formulas import FORMULAS, SETTING
from gpalt.papers.genexp.readings import READINGS
from gpalt.papers.genexp.remarks import REMARKS
from gpalt.papers.genexp.study import DESIGNS, FIGURES, PROCEDURE
from gpalt.papers.paper import Paper

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE, CHECKS, READINGS, CLAIMS)
