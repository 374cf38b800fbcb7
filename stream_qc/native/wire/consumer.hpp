// A librdkafka consumer that fills the columns of a RawBatch (raw_batch.py).
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "wire/librdkafka.hpp"

namespace stream_qc::wire {

// It never needs the GIL. Threads may share it: their calls take turns.
class Consumer {
 public:
  using Partition = std::pair<std::string, int32_t>;
  using Headers = std::vector<std::pair<std::string, std::optional<std::string>>>;

  // The place is that of a message that is an error, such as the end of a partition.
  struct Error {
    int code;
    std::string text;
    std::string topic = {};
    int32_t partition = -1;
    int64_t offset = -1;
  };

  // `key` and `value` have a start and a length in `buffer` for each record.
  struct Batch {
    std::string buffer;
    std::vector<int32_t> topic, partition, leader_epoch;
    std::vector<int64_t> offset, timestamp_ms, key, value;
    std::vector<Error> errors;
  };

  // What librdkafka has passed to its error and log callbacks.
  struct Reports {
    std::vector<Error> errors;
    std::vector<std::pair<int, std::string>> log;  // Each line has its syslog level.
  };

  // Throws std::runtime_error if the library is unfit, or refuses a property.
  Consumer(const std::string& module,
           const std::vector<std::pair<std::string, std::string>>& properties);
  Consumer(const Consumer&) = delete;
  ~Consumer() { close(); }

  // Returns whether the brokers answered in time.
  bool find_leaders(const std::string& topic, int timeout_ms);
  std::optional<Error> assign(const std::map<Partition, int64_t>& offsets);
  std::optional<Error> unassign(const std::vector<Partition>& partitions);
  // As the last fetch from each told them; negative if none has.
  std::vector<int64_t> high_watermarks(const std::vector<Partition>& partitions);

  // Waits `wait_ms` for one message, and then `linger_ms` for more. Each belongs to one of
  // `topics`.
  Batch consume(const std::vector<std::string>& topics, size_t most, int wait_ms, int linger_ms);
  // Of a record of the last batch; none if they cannot be parsed. Parsing them costs more than
  // decoding a value, so it waits until they are asked for.
  std::optional<Headers> headers(size_t row);

  Reports take_reports();
  void close();

 private:
  using Message = Librdkafka::Message;

  static void on_error(Librdkafka::Client*, int code, const char* text, void* self);
  static void on_log(const Librdkafka::Client* client, int level, const char* facility,
                     const char* text);
  std::unique_lock<std::mutex> lock_open();
  std::optional<Error> error_of(Librdkafka::Error* error) const;
  void take_messages(size_t most, int timeout_ms);
  void set_errors_apart(Batch& batch);
  void fill_columns(const std::vector<std::string>& topics, Batch& batch) const;
  void destroy_messages();

  const Librdkafka& kafka_;
  Librdkafka::Client* client_ = nullptr;
  Librdkafka::Queue* queue_ = nullptr;
  std::vector<Message*> messages_;  // The last batch's. They must go before the client does.
  size_t last_buffer_size_ = 0;
  std::mutex mutex_;
  std::mutex reports_mutex_;  // librdkafka logs from its own threads.
  Reports reports_;
};

}  // namespace stream_qc::wire
