"""The whole paper. It is put together here so that its formulas can be imported without NumPy."""

from gpalt.papers.nadarajah_haghighi.checks import CHECKS
from gpalt.papers.nadarajah_haghighi.claims import CLAIMS
from gpalt.papers.nadarajah_haghighi.formulas import FORMULAS, SETTING
from gpalt.papers.nadarajah_haghighi.procedure import PROCEDURE
from gpalt.papers.nadarajah_haghighi.readings import READINGS
from gpalt.papers.nadarajah_haghighi.remarks import REMARKS
from gpalt.papers.nadarajah_haghighi.study import DESIGNS, FIGURES
from gpalt.papers.paper import Paper

PAPER = Paper(SETTING, FORMULAS, DESIGNS, FIGURES, REMARKS, PROCEDURE, CHECKS, READINGS, CLAIMS)
