"""Keeps what the clients report about their connections, to name the cause of a silence."""

import logging
import math
import re
import time
from collections.abc import Callable, Sequence

from confluent_kafka import KafkaError

from stream_qc.credentials import hide
from stream_qc.errors import StreamQCError
from stream_qc.kafka.errors import AUTHENTICATION

log = logging.getLogger(__name__)

_RECENT_SECONDS = 35  # librdkafka repeats an error of one broker every 30 s.
_RECENT_TOKEN_SECONDS = 65  # It tries a token server for 50 s before it reports.
_LONGEST_REASON = 300
# Whole phrases that are no part of a host's name.
_HUNG_UP = re.compile(
    r"(?i)(?<![\w./-])(disconnected|transport failure|reset by peer|broken pipe|timed out|"
    r"unexpected eof)(?![\w-]|\.\w|:\d)"
)
_NO_TOKEN = re.compile(r"Failed to acquire SASL OAUTHBEARER token: |no token available; ")
_TOKEN_SERVER = re.compile(r'Failed to retrieve OIDC token from ".*?": (.*) \((-?\d+)\)$', re.S)


class ConnectionErrors:
    """The `error_cb` of a process's clients, which call it while they are polled."""

    def __init__(
        self,
        secrets: Sequence[str] = (),
        *,
        oauth: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._secrets = secrets
        self._oauth = oauth
        self._clock = clock
        self._answered = False
        self._latest = "", -math.inf
        self._token = "", -math.inf
        self._refusal: str | None = None

    def __call__(self, error: KafkaError) -> None:
        code, text = error.code(), hide(error.str(), self._secrets)
        if code == KafkaError._ALL_BROKERS_DOWN:
            return
        if code in AUTHENTICATION and _NO_TOKEN.search(text):
            self._no_token(self.token_trouble or f"cannot get an OAuth token: {text}")
            return
        self._latest = text, self._clock()
        if _HUNG_UP.search(text):  # A broker that stops during a handshake has refused nothing.
            return
        if code in AUTHENTICATION and self._oauth and self._answered:
            self._no_token(
                self.token_trouble
                or f"Kafka no longer accepts the OAuth token, and no new one has come ({text})"
            )
        elif code in AUTHENTICATION:
            check = (
                "oauth_callback, or the kafka.sasl.oauthbearer settings"
                if self._oauth
                else "kafka.sasl.username, kafka.sasl.password and kafka.sasl.mechanism"
            )
            self._refusal = f"authentication with Kafka failed: {text}. Check {check}"
        elif code == KafkaError._SSL:
            self._refusal = (
                f"the TLS handshake with Kafka failed: {text}. Check kafka.security.protocol "
                "and kafka.ssl.ca.location"
            )

    def note_log(self, line: str) -> None:
        """Take a line of librdkafka's log. Only there does it give a token server's status."""
        if found := _TOKEN_SERVER.search(line):
            reason, status = hide(found[1], self._secrets)[:_LONGEST_REASON], int(found[2])
            cause = f"its server answers {status} ({reason})" if status > 0 else reason
            if 400 <= status <= 404 and not self._answered:
                self._refusal = (
                    f"cannot get an OAuth token: {cause}. Check the kafka.sasl.oauthbearer settings"
                )
            else:
                self.note_token_failure(cause)

    def note_token_failure(self, cause: str) -> None:
        self._no_token(f"cannot get an OAuth token: {cause}")

    def note_new_token(self) -> None:
        self._token = "", -math.inf

    def note_answer(self) -> None:
        """Kafka has answered, so the errors before are not the cause of what follows."""
        self._answered, self._latest = True, ("", -math.inf)

    @property
    def latest(self) -> str:
        text, at = self._latest
        return self.token_trouble or (text if self._clock() - at < _RECENT_SECONDS else "no answer")

    @property
    def token_trouble(self) -> str | None:
        text, at = self._token
        return text if self._clock() - at < _RECENT_TOKEN_SECONDS else None

    def check(self) -> None:
        """Raise if Kafka has turned a client away, which no retry mends."""
        if self._refusal:
            raise StreamQCError(self._refusal)

    def _no_token(self, text: str) -> None:
        if text != self.token_trouble:
            log.warning("%s", text)
        self._token = text, self._clock()
