"""The start of a table, from a file or from memory, by which its columns get their roles."""

import dataclasses

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats import names


@dataclasses.dataclass(frozen=True, kw_only=True)
class Preview:
    """`columns` hold the first rows as text, and `titles` is empty where they have no names.
    `place` is how a message names the first row."""

    titles: tuple[str, ...]
    columns: list[list[str]]
    place: str = ""
    in_memory: bool = False

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def rows(self) -> int:
        return len(self.columns[0])

    @property
    def has_names(self) -> bool:
        """Titles such as V1 and V2 only count the columns."""
        return not all(map(names.only_counts, self.titles))

    def fields(self, column: int) -> list[str]:
        return self.columns[column] if column < self.width else [""] * self.rows

    def title(self, column: int) -> str:
        return "".join(self.titles[column : column + 1])

    def described(self, *columns: int) -> str:
        """Columns as a message names them: 2 ('hut'), or for a joined label 2 ('hut') + 3
        ('number')."""
        titles = (f" ({quote(self.title(i))})" if self.title(i) else "" for i in columns)
        return " + ".join(f"{i + 1}{title}" for i, title in zip(columns, titles, strict=True))

    def column_named(self, name: str, flag: str) -> int:
        """The column that a user named, by its title or by a number that counts from 1."""
        if self.in_memory and self.has_names and name in self.titles:
            return self.titles.index(name)
        column = names.column_named(name, self.titles, flag)
        if self.in_memory and column >= self.width:
            raise InputError(f"{flag}: the table has {self.width} columns; give one of those")
        return column

    def label_columns(self, name: str, flag: str = "--columns") -> tuple[int, ...]:
        """The columns of one end in --columns, where A+B joins two."""
        is_title = name.casefold() in (title.casefold() for title in self.titles)
        parts = [name] if is_title else name.split("+")
        return tuple(self.column_named(part.strip(), flag) for part in parts)

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}" if self.place else problem)
