"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.palt.checks import CHECKS
from gpalt.papers.palt.claims import CLAIMS
from gpalt.papers.palt.formulas import FORMULAS, SETTING
from gpalt.papers.palt.readings import READINGS
from gpalt.papers.palt.remarks import REMARKS
from gpalt.papers.palt.study import DESIGNS, FIGURES, PROCEDURE
from gpalt.papers.paper import Paper

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE, CHECKS, READINGS, CLAIMS)
