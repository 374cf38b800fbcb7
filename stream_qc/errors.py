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
