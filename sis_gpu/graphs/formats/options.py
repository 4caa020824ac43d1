"""The flags that settle how a file is read."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    """None leaves a question to detection."""

    weighted: bool = False
    delimiter: str | None = None
    header: bool | None = None
    columns: tuple[str, ...] | None = None
    text_labels: bool = False
    comments: str | None = None
