"""All that was found about a paper's tables, on one screen or in full."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gpalt.papers.replication.comparison import Replication
from gpalt.papers.replication.conclusions import DOUBTED, Conclusions
from gpalt.papers.replication.contradictions import Contradictions
from gpalt.papers.replication.controls import CONTROLS, Readings
from gpalt.tables import Document, Table


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Document):
    replication: Replication
    contradictions: Contradictions
    conclusions: Conclusions
    readings: Readings

    def parts(self) -> Sequence[str | Table]:
        verdicts = Counter(row["verdict"] for row in self.conclusions.rows)
        tally = ", ".join(f"{verdict} ({count})" for verdict, count in verdicts.most_common())
        failing = [
            f"- {row['verdict'].capitalize()}: {row['conclusion']}"
            for row in self.conclusions.rows
            if row["verdict"] in DOUBTED
        ]
        return [
            self.replication.heading,
            f"Contradictions: {len(self.contradictions.rows)} of {sum(self.contradictions.checked.values())} checks "
            "of printed figures against each other fail, allowing for rounding.",
            "\n".join([f"Conclusions: {tally}.", *failing]),
            self.readings.counts(),
            *["The other readings are judged on stored results."] * any(row["stored"] for row in self.readings.rows),
        ]

    def in_full(self) -> str:
        """The summary, and then the details, ending with every printed figure."""
        replication, readings = self.replication, self.readings
        failures = [
            f"- Table {row['table']}, {row['design']}, {row['parameter']}. {row['check']}: {row['found']} should be "
            f"{row['allowed']} ({row['figures']})."
            for row in self.contradictions.rows
        ]
        sections: dict[str, list[object]] = {
            "Conclusions": [self.conclusions],
            "Contradictions": [self.contradictions, "\n".join(map(_filled, failures))],
            "Readings": [readings, *[_filled(CONTROLS)] * (len(readings.rows) > 1)],
            "The literal reading": [replication, _filled(replication.rule)],
            **{f"Table {name}": [replication.beside(name)] for name in dict.fromkeys(replication.column("table"))},
        }
        details = [part for title, parts in sections.items() for part in (f"{title}\n{'=' * len(title)}", *parts)]
        return "\n\n".join(map(str, [self, *details]))

    def to_dict(self) -> dict[str, Any]:
        parts = self.replication, self.readings, self.contradictions, self.conclusions
        return {key: value for part in parts for key, value in part.to_dict().items()}


def _filled(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  " * text.startswith("- "), break_on_hyphens=False)
