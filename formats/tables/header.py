"""Which of a table's columns a name stands for."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from .headings import Heading, best


def understood(labels: Sequence[str]) -> int:
    """How many of some labels the vocabulary knows. "North," is a piece of a wrongly split line."""
    return sum(Heading.of(label).is_understood for label in labels if label[-1:] not in ",;|")


class Header:
    """The fields of a table. A name is a field's own, or a term of the vocabulary."""

    def __init__(self, title: str, labels: Sequence[str]) -> None:
        """`title` names the table in messages. An empty or repeated label gets a number."""
        self.title, self.headings = title, [Heading.of(str(label)) for label in labels]
        self.fields = [
            label if label and label not in labels[:index] else f"field_{index + 1}"
            for index, label in enumerate(labels)
        ]
        self.chosen_set: str | None = None  # a key of `sets`, which settles what else is a tie

    def heading(self, field: str) -> Heading:
        """That of the field of exactly this name."""
        return self.headings[self.fields.index(field)]

    def meaning(self, *terms: str) -> list[str]:
        """All fields that spell one of the terms."""
        return [f for f, heading in zip(self.fields, self.headings) if heading.means(*terms)]

    def sets(self, *axes: str) -> dict[str, list[str]]:
        """The complete sets of coordinates, by what their headings add, such as jtsk03."""
        found: dict[str, list[str]] = {}
        for label in dict.fromkeys(heading.qualifier for heading in self.headings):
            columns = [self._best(axis, label) for axis in axes]
            if all(columns):
                found[label] = [self.fields[column[0]] for column in columns]
        return found

    def find(self, *names: str) -> str | None:
        """The field of the first name that has one. Two that fit equally are an error."""
        for name in names:
            columns = self._best(name, self.chosen_set)
            if not columns and name in self.fields:
                return name
            columns = columns or self._best(name, None)
            exact = [column for column in columns if self.headings[column].text == name]
            if not exact and name in self.fields and self.chosen_set is None:
                return name
            columns = exact or columns
            if not all(self._are_equal(columns[0], other) for other in columns[1:]):
                raise InputError(
                    tr(
                        "{table}: several columns could be {name}: {fields}. Rename or remove "
                        "all but one.",
                        table=self.title,
                        name=name,
                        fields=listed(self.headings[column].text for column in columns),
                    )
                )
            if columns:
                return self.fields[columns[0]]
        return None

    def require(self, *names: str) -> str:
        """As `find`, but a missing field is an error."""
        field = self.find(*names)
        if field is None:
            missing = tr(
                "{table}: the field {name} is missing; there are only {fields}. Rename a "
                "field, or check the delimiter and the header row of the file.",
                table=self.title,
                name=names[0],
                fields=", ".join(self.fields) or "–",
            )
            raise InputError(missing + self.not_understood())
        return field

    def not_understood(self) -> str:
        """A sentence to follow an error about something missing; empty if all is understood."""
        odd = [h.text[:40] for h in self.headings if h.text and not h.is_understood]
        told = tr("These headings were not understood: {names}.", names=listed(odd))
        return f" {told}" if odd else ""

    def _best(self, name: str, label: str | None) -> list[int]:
        among = [i for i, h in enumerate(self.headings) if label in (None, h.qualifier)]
        return [among[i] for i in best([self.headings[i] for i in among], name)]

    def _are_equal(self, first: int, second: int) -> bool:
        """Whether two columns hold the same, so that it does not matter which is taken."""
        return False
