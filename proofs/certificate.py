"""What a check found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Certificate:
    """`status` is "proved" only for an exact identity or a rigorous enclosure, and "checked" for
    agreement with the independent numeric route at sample points. `detail` says what was compared.

    There is no failing certificate: a failed check raises `CheckError`.
    """

    status: Literal["proved", "checked"]
    detail: str

    def __str__(self) -> str:
        return f"{self.status}: {self.detail}"
