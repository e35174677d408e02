"""The papers' full replications, run once for all the tests that read them."""

from functools import cache

import gpalt


@cache
def replicated(name):
    paper = gpalt.paper(name)
    return paper.stored_replication() if paper.procedure.stored else paper.replicate(workers=1)
