// The part of librdkafka's public C interface (rdkafka.h) that fetching needs.
//
// The functions are looked up in the copy that confluent-kafka has loaded. So a build needs no
// Kafka library, and a process has only one.
#pragma once

#include <sys/types.h>

#include <cstddef>
#include <cstdint>
#include <string>

namespace stream_qc::wire {

struct Librdkafka {
  struct Conf;
  struct Client;
  struct Topic;
  struct Queue;
  struct Headers;
  struct Metadata;
  struct Partitions;
  struct Error;

  // rd_kafka_message_t
  struct Message {
    int error;
    Topic* topic;
    int32_t partition;
    const char* value;
    size_t value_length;
    const char* key;
    size_t key_length;
    int64_t offset;
    void* internal;
  };

  static constexpr int kConsumer = 1;               // RD_KAFKA_CONSUMER
  static constexpr int kNoEntry = -156;             // RD_KAFKA_RESP_ERR__NOENT
  static constexpr int kLeastVersion = 0x020100ff;  // The first with leader epochs.

  // `module` is the path of a loaded library that links librdkafka. Throws std::runtime_error.
  explicit Librdkafka(const std::string& module);

  // Each is rd_kafka_ followed by its name, but for `create`, which is rd_kafka_new.
  int (*version)();
  Conf* (*conf_new)();
  void (*conf_destroy)(Conf*);
  int (*conf_set)(Conf*, const char* name, const char* value, char* why, size_t why_size);
  void (*conf_set_opaque)(Conf*, void*);
  void (*conf_set_error_cb)(Conf*, void (*)(Client*, int code, const char* text, void* opaque));
  void (*conf_set_log_cb)(Conf*, void (*)(const Client*, int level, const char*, const char*));
  Client* (*create)(int type, Conf*, char* why, size_t why_size);
  void* (*opaque)(const Client*);
  const char* (*name)(const Client*);
  int (*poll_set_consumer)(Client*);
  int (*consumer_close)(Client*);
  void (*destroy)(Client*);

  Topic* (*topic_new)(Client*, const char* name, void* conf);
  const char* (*topic_name)(const Topic*);
  void (*topic_destroy)(Topic*);
  int (*metadata)(Client*, int all_topics, Topic*, const Metadata**, int timeout_ms);
  void (*metadata_destroy)(const Metadata*);
  int (*get_watermark_offsets)(Client*, const char* topic, int32_t, int64_t* low, int64_t* high);

  Partitions* (*topic_partition_list_new)(int size);
  void* (*topic_partition_list_add)(Partitions*, const char* topic, int32_t);
  int (*topic_partition_list_set_offset)(Partitions*, const char* topic, int32_t, int64_t);
  void (*topic_partition_list_destroy)(Partitions*);
  Error* (*incremental_assign)(Client*, const Partitions*);
  Error* (*incremental_unassign)(Client*, const Partitions*);
  int (*error_code)(const Error*);
  const char* (*error_string)(const Error*);
  void (*error_destroy)(Error*);

  Queue* (*queue_get_consumer)(Client*);
  void (*queue_destroy)(Queue*);
  ssize_t (*consume_batch_queue)(Queue*, int timeout_ms, Message**, size_t most);
  const char* (*message_errstr)(const Message*);
  int64_t (*message_timestamp)(const Message*, int* type);
  int32_t (*message_leader_epoch)(const Message*);
  int (*message_headers)(const Message*, Headers**);
  int (*header_get_all)(const Headers*, size_t index, const char** name, const void**, size_t*);
  void (*message_destroy)(Message*);
};

}  // namespace stream_qc::wire
