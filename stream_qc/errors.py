"""The errors that users are expected to meet. Each message gives the cause and the remedy."""


class StreamQCError(Exception):
    """A failure that the command line reports as one message."""

    exit_status = 1


class UsageError(StreamQCError, ValueError):
    """The caller asked for something that cannot be done."""

    exit_status = 2


class SettingsError(UsageError):
    """A setting is unknown or has a wrong value."""


class InputError(UsageError):
    """A graph file or an update cannot be read."""


class SnapshotError(StreamQCError):
    """A snapshot is damaged, or is none."""


class TransientError(StreamQCError):
    """A failure that may pass. The service waits and recovers; other commands exit."""


class UnrecognizedError(TransientError):
    """A Kafka error that is not known to pass, and so is retried only a few times."""


class PositionLostError(TransientError):
    """A partition no longer goes on from where it was read. Recovery finds out why."""


class OpenTransactionError(TransientError):
    """A transaction has stayed open at `offset` for longer than the broker should allow."""

    def __init__(self, message: str, offset: int, key: bytes | None) -> None:
        super().__init__(message)
        self.offset = offset
        self.key = key  # Of its first record, which tells whose it is.


class RecordTooLargeError(StreamQCError):
    def __init__(self, topic: str) -> None:
        super().__init__(f"a record is too large for topic {topic}")
        self.topic = topic
