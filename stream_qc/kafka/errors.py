"""Sorts Kafka's errors into those that pass and those that do not, and puts them into words."""

from confluent_kafka import KafkaError

from stream_qc.errors import (
    PositionLostError,
    SettingsError,
    StreamQCError,
    TransientError,
    UnrecognizedError,
)


def _codes(names: str) -> frozenset[int]:
    # An older client lacks the newest names, and reports those errors as unknown.
    return frozenset(getattr(KafkaError, n) for n in names.split() if hasattr(KafkaError, n))


UNREACHABLE = _codes("_TIMED_OUT _TIMED_OUT_QUEUE _TRANSPORT _RESOLVE _ALL_BROKERS_DOWN")
# The same request may succeed later.
_RETRIABLE = UNREACHABLE | _codes(
    """
    _MSG_TIMED_OUT _WAIT_COORD _WAIT_CACHE _RETRY _DESTROY _DESTROY_BROKER _OUTDATED _PARTIAL
    _UNKNOWN_TOPIC _UNKNOWN_PARTITION _UNKNOWN_BROKER _ISR_INSUFF _PREV_IN_PROGRESS
    _MAX_POLL_EXCEEDED _ASSIGNMENT_LOST
    UNKNOWN_TOPIC_OR_PART UNKNOWN_TOPIC_ID INCONSISTENT_TOPIC_ID LEADER_NOT_AVAILABLE
    NOT_LEADER_FOR_PARTITION FENCED_LEADER_EPOCH UNKNOWN_LEADER_EPOCH OFFSET_NOT_AVAILABLE
    REQUEST_TIMED_OUT NETWORK_EXCEPTION BROKER_NOT_AVAILABLE REPLICA_NOT_AVAILABLE
    KAFKA_STORAGE_ERROR LISTENER_NOT_FOUND NOT_CONTROLLER REBOOTSTRAP_REQUIRED
    NOT_ENOUGH_REPLICAS NOT_ENOUGH_REPLICAS_AFTER_APPEND THROTTLING_QUOTA_EXCEEDED
    COORDINATOR_LOAD_IN_PROGRESS COORDINATOR_NOT_AVAILABLE NOT_COORDINATOR
    CONCURRENT_TRANSACTIONS UNSTABLE_OFFSET_COMMIT FETCH_SESSION_ID_NOT_FOUND
    INVALID_FETCH_SESSION_EPOCH REBALANCE_IN_PROGRESS UNKNOWN_MEMBER_ID ILLEGAL_GENERATION
    """
)
# The transaction or the producer is over, and a new producer will do.
_ABORTABLE = _codes(
    """
    _FENCED _STATE _INCONSISTENT _PURGE_QUEUE _PURGE_INFLIGHT
    PRODUCER_FENCED INVALID_PRODUCER_EPOCH INVALID_PRODUCER_ID_MAPPING UNKNOWN_PRODUCER_ID
    INVALID_TXN_STATE TRANSACTION_ABORTABLE TRANSACTION_COORDINATOR_FENCED
    OUT_OF_ORDER_SEQUENCE_NUMBER OPERATION_NOT_ATTEMPTED
    """
)
_POSITION_LOST = _codes("_AUTO_OFFSET_RESET _LOG_TRUNCATION OFFSET_OUT_OF_RANGE")
# No retry mends these.
_FATAL = _codes(
    """
    _UNSUPPORTED_FEATURE _NOT_IMPLEMENTED _INVALID_ARG _BAD_COMPRESSION
    INVALID_RECORD INVALID_TIMESTAMP INVALID_CONFIG INVALID_GROUP_ID INVALID_REQUIRED_ACKS
    POLICY_VIOLATION TOPIC_EXCEPTION MSG_SIZE_TOO_LARGE RECORD_LIST_TOO_LARGE
    OFFSET_METADATA_TOO_LARGE UNSUPPORTED_VERSION UNSUPPORTED_COMPRESSION_TYPE
    UNSUPPORTED_FOR_MESSAGE_FORMAT INCONSISTENT_GROUP_PROTOCOL
    """
)
AUTHENTICATION = _codes("_AUTHENTICATION SASL_AUTHENTICATION_FAILED")
DENIED = {
    KafkaError.TOPIC_AUTHORIZATION_FAILED: "a topic",
    KafkaError.GROUP_AUTHORIZATION_FAILED: "the consumer group",
    KafkaError.TRANSACTIONAL_ID_AUTHORIZATION_FAILED: "the transactional id",
    KafkaError.CLUSTER_AUTHORIZATION_FAILED: "the cluster",
}


def explain(error: KafkaError, doing: str) -> StreamQCError:
    """Return the exception for a failure to do something, such as "read topic edges"."""
    code, message = error.code(), f"cannot {doing}: {error.str()}"
    # These come from connecting. `ConnectionErrors` sees more of that, and decides.
    if code in _RETRIABLE | _ABORTABLE | AUTHENTICATION or code == KafkaError._SSL:
        return TransientError(message)
    if code in _POSITION_LOST:
        return PositionLostError(message)
    if code in DENIED:
        return StreamQCError(
            f"not authorized to {doing}: Kafka denies access to {DENIED[code]} "
            f"({error.str()}). Grant the ACLs listed in docs/kafka.md"
        )
    if code in (KafkaError.INVALID_SESSION_TIMEOUT, KafkaError.INVALID_TRANSACTION_TIMEOUT):
        name = error.name().removeprefix("INVALID_").lower()
        return SettingsError(f"the broker does not allow this {name}; set one within its limits")
    if code in _FATAL:
        return StreamQCError(
            f"{message} ({error.name()}). No retry can mend this: see the brokers' logs, and the "
            "configuration of the topic or group"
        )
    return UnrecognizedError(f"{message} ({error.name()})")


def explain_transactional(error: KafkaError, doing: str) -> StreamQCError:
    """Like `explain`, for a transactional call, whose errors librdkafka flags."""
    if error.retriable():
        return TransientError(f"cannot {doing}: {error.str()}")
    # The other flags say only that the transaction is over (abortable), or the producer too
    # (fatal). Recovery replaces both, so the code decides whether that can help.
    return explain(error, doing)
