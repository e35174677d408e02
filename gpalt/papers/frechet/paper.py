"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.frechet.checks import CHECKS
from gpalt.papers.frechet.claims import CLAIMS
from gpalt.papers.frechet.formulas import FORMULAS, SETTING
from gpalt.papers.frechet.remarks import REMARKS
from gpalt.papers.frechet.study import DESIGNS, FIGURES, PROCEDURE
from gpalt.papers.paper import Paper

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE, CHECKS, claims=CLAIMS)
