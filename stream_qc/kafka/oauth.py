"""Gets OAUTHBEARER tokens from the user's function, as MSK's IAM log-in and the like need."""

import pkgutil
import threading
import time
from typing import Any

from stream_qc.errors import SettingsError, TransientError
from stream_qc.kafka.connection_errors import ConnectionErrors

# An expiry beyond the year 5000 is in milliseconds, which is what AWS's signer returns.
_LATEST_SECONDS = 1e11
_EXPECTED = "must return the token and its expiry in Unix seconds"


class TokenSource:
    """The clients' `oauth_cb`. They share one token for the first half of its life."""

    def __init__(self, name: str, errors: ConnectionErrors) -> None:
        try:
            self._function = pkgutil.resolve_name(name)
        except Exception as error:  # Importing runs the user's code.
            raise SettingsError(
                f"cannot load oauth_callback {name}: {type(error).__name__}: {error}. Install its "
                "module, or put its folder on PYTHONPATH"
            ) from None
        if not callable(self._function):
            raise SettingsError(f"oauth_callback {name} is not a function")
        self._name = name
        self._errors = errors
        self._lock = threading.Lock()
        self._token: tuple[Any, ...] = ("", 0.0)
        self._renew_at = 0.0

    def __call__(self, _config: str | None = None) -> tuple[Any, ...]:
        with self._lock:
            if (now := time.time()) >= self._renew_at:
                try:
                    self._token = self._new_token()
                    self._errors.note_new_token()
                    self._renew_at = (now + self._token[1]) / 2
                except TransientError:
                    if self._token[1] <= now + 1:  # Until then the last one serves.
                        raise
            return self._token

    def _new_token(self) -> tuple[Any, ...]:
        try:
            returned = self._function()
        except Exception as error:
            raise self._failure(f"raised {type(error).__name__}: {error}") from None
        match returned:
            # A principal and SASL extensions may follow, as confluent-kafka takes them.
            case [str(token), int(expiry) | float(expiry), *rest] if token and len(rest) <= 2:
                seconds = expiry / 1000 if expiry > _LATEST_SECONDS else float(expiry)
                if seconds <= time.time():
                    raise self._failure(f"returned an expiry in the past; it {_EXPECTED}")
                return token, seconds, *rest
        raise SettingsError(f"oauth_callback {self._name} {_EXPECTED}")

    def _failure(self, what: str) -> TransientError:
        self._errors.note_token_failure(f"{self._name} {what}")
        return TransientError(self._errors.latest)
