"""Values that many tasks share, such as a file's content. A worker unpacks each only once."""

import pickle
from typing import Any, NamedTuple, Self
from uuid import uuid4

_SMALL = 100_000  # bytes that take less time to send than to ask for
_KEPT = 3  # the job's, and those of two inputs whose tasks overlap

_unpacked: dict[str, Any] = {}


class MissingError(Exception):
    """The worker does not hold a parcel that came without its content."""


class Parcel(NamedTuple):
    key: str
    content: bytes | None

    @classmethod
    def of(cls, value: Any) -> Self:
        return cls(uuid4().hex, pickle.dumps(value))

    def light(self) -> "Parcel":
        """For a worker that may hold it already."""
        return self if len(self.content or b"") < _SMALL else Parcel(self.key, None)

    def unpack(self) -> Any:
        """On a worker: the same object for every task, so it may keep what it has computed."""
        if self.key in _unpacked:
            value = _unpacked.pop(self.key)
        elif self.content is None:
            raise MissingError
        else:
            value = pickle.loads(self.content)
        _unpacked[self.key] = value
        for key in list(_unpacked)[:-_KEPT]:
            del _unpacked[key]
        return value
