#include "wire/consumer.hpp"

#include <algorithm>
#include <atomic>
#include <memory>
#include <stdexcept>
#include <utility>

namespace stream_qc::wire {

namespace {

// The log callback is given nothing else by which to find the library.
std::atomic<const Librdkafka*> loaded_library;

const Librdkafka& load_library(const std::string& module) {
  static const Librdkafka library(module);
  loaded_library = &library;
  return library;
}

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<Librdkafka::Partitions> new_partition_list(const Librdkafka& kafka, size_t size) {
  return {kafka.topic_partition_list_new(static_cast<int>(size)),
          kafka.topic_partition_list_destroy};
}

void append_span(const char* data, size_t length, std::string& buffer, int64_t* span) {
  span[0] = static_cast<int64_t>(buffer.size());
  span[1] = data ? static_cast<int64_t>(length) : -1;
  if (data) buffer.append(data, length);
}

}  // namespace

Consumer::Consumer(const std::string& module,
                   const std::vector<std::pair<std::string, std::string>>& properties)
    : kafka_(load_library(module)) {
  Owned<Librdkafka::Conf> conf(kafka_.conf_new(), kafka_.conf_destroy);
  // librdkafka's reasons are left out, since they may quote a secret.
  char why[512];
  for (const auto& [name, value] : properties) {
    if (kafka_.conf_set(conf.get(), name.c_str(), value.c_str(), why, sizeof why) != 0) {
      throw std::runtime_error("only confluent-kafka understands kafka." + name);
    }
  }
  kafka_.conf_set_opaque(conf.get(), this);
  kafka_.conf_set_error_cb(conf.get(), on_error);
  kafka_.conf_set_log_cb(conf.get(), on_log);
  client_ = kafka_.create(Librdkafka::kConsumer, conf.get(), why, sizeof why);
  if (!client_) throw std::runtime_error("only confluent-kafka understands the kafka settings");
  static_cast<void>(conf.release());  // The client owns it now.
  // Errors and the end of each unassignment come on the main queue, which must be served too.
  kafka_.poll_set_consumer(client_);
  queue_ = kafka_.queue_get_consumer(client_);
  if (!queue_) {
    kafka_.destroy(client_);
    throw std::runtime_error("a consumer needs a group.id");
  }
}

void Consumer::close() {
  const std::lock_guard lock(mutex_);
  if (!client_) return;
  destroy_messages();
  kafka_.consumer_close(client_);
  kafka_.queue_destroy(queue_);
  kafka_.destroy(std::exchange(client_, nullptr));
}

std::unique_lock<std::mutex> Consumer::lock_open() {
  std::unique_lock lock(mutex_);
  if (!client_) throw std::runtime_error("the consumer is closed");
  return lock;
}

bool Consumer::find_leaders(const std::string& topic, int timeout_ms) {
  const auto lock = lock_open();
  const Owned<Librdkafka::Topic> handle(kafka_.topic_new(client_, topic.c_str(), nullptr),
                                        kafka_.topic_destroy);
  const Librdkafka::Metadata* metadata = nullptr;
  if (!handle || kafka_.metadata(client_, 0, handle.get(), &metadata, timeout_ms)) return false;
  kafka_.metadata_destroy(metadata);
  return true;
}

std::optional<Consumer::Error> Consumer::assign(const std::map<Partition, int64_t>& offsets) {
  const auto lock = lock_open();
  const auto list = new_partition_list(kafka_, offsets.size());
  for (const auto& [partition, offset] : offsets) {
    const auto& [topic, number] = partition;
    kafka_.topic_partition_list_add(list.get(), topic.c_str(), number);
    kafka_.topic_partition_list_set_offset(list.get(), topic.c_str(), number, offset);
  }
  return error_of(kafka_.incremental_assign(client_, list.get()));
}

std::optional<Consumer::Error> Consumer::unassign(const std::vector<Partition>& partitions) {
  const auto lock = lock_open();
  const auto list = new_partition_list(kafka_, partitions.size());
  for (const auto& [topic, number] : partitions) {
    kafka_.topic_partition_list_add(list.get(), topic.c_str(), number);
  }
  return error_of(kafka_.incremental_unassign(client_, list.get()));
}

std::optional<Consumer::Error> Consumer::error_of(Librdkafka::Error* error) const {
  if (!error) return {};
  const Owned<Librdkafka::Error> owned(error, kafka_.error_destroy);
  return Error{kafka_.error_code(error), kafka_.error_string(error)};
}

std::vector<int64_t> Consumer::high_watermarks(const std::vector<Partition>& partitions) {
  const auto lock = lock_open();
  std::vector<int64_t> highs;
  for (const auto& [topic, number] : partitions) {
    int64_t low = -1, high = -1;
    kafka_.get_watermark_offsets(client_, topic.c_str(), number, &low, &high);
    highs.push_back(high);
  }
  return highs;
}

Consumer::Batch Consumer::consume(const std::vector<std::string>& topics, size_t most, int wait_ms,
                                  int linger_ms) {
  const auto lock = lock_open();
  destroy_messages();
  take_messages(1, wait_ms);
  if (!messages_.empty() && most > 1) take_messages(most - 1, linger_ms);
  Batch batch;
  set_errors_apart(batch);
  if (messages_.empty()) return batch;
  batch.buffer.reserve(last_buffer_size_ + last_buffer_size_ / 8);
  fill_columns(topics, batch);
  last_buffer_size_ = batch.buffer.size();
  return batch;
}

void Consumer::take_messages(size_t most, int timeout_ms) {
  const size_t held = messages_.size();
  messages_.resize(held + most);
  const ssize_t count = kafka_.consume_batch_queue(queue_, timeout_ms, &messages_[held], most);
  messages_.resize(held + static_cast<size_t>(std::max<ssize_t>(count, 0)));
}

void Consumer::set_errors_apart(Batch& batch) {
  std::erase_if(messages_, [&](Message* message) {
    if (!message->error) return false;
    batch.errors.push_back({message->error, kafka_.message_errstr(message),
                            message->topic ? kafka_.topic_name(message->topic) : "",
                            message->partition, message->offset});
    kafka_.message_destroy(message);
    return true;
  });
}

void Consumer::fill_columns(const std::vector<std::string>& topics, Batch& batch) const {
  const size_t count = messages_.size();
  for (auto* column : {&batch.topic, &batch.partition, &batch.leader_epoch}) column->resize(count);
  for (auto* column : {&batch.offset, &batch.timestamp_ms}) column->resize(count);
  for (auto* column : {&batch.key, &batch.value}) column->resize(2 * count);
  const Librdkafka::Topic* topic = nullptr;
  int32_t topic_index = 0;
  for (size_t row = 0; row < count; ++row) {
    const Message& message = *messages_[row];
    if (message.topic != topic) {
      topic = message.topic;
      const auto found = std::find(topics.begin(), topics.end(), kafka_.topic_name(topic));
      if (found == topics.end()) throw std::runtime_error("a record is of an unassigned topic");
      topic_index = static_cast<int32_t>(found - topics.begin());
    }
    int timestamp_type = 0;
    batch.topic[row] = topic_index;
    batch.partition[row] = message.partition;
    batch.offset[row] = message.offset;
    batch.leader_epoch[row] = std::max(kafka_.message_leader_epoch(&message), -1);
    batch.timestamp_ms[row] =
        std::max<int64_t>(kafka_.message_timestamp(&message, &timestamp_type), -1);
    append_span(message.key, message.key_length, batch.buffer, &batch.key[2 * row]);
    append_span(message.value, message.value_length, batch.buffer, &batch.value[2 * row]);
  }
}

void Consumer::destroy_messages() {
  for (Message* message : messages_) kafka_.message_destroy(message);
  messages_.clear();
}

std::optional<Consumer::Headers> Consumer::headers(size_t row) {
  const auto lock = lock_open();
  Librdkafka::Headers* parsed = nullptr;
  if (const int error = kafka_.message_headers(messages_.at(row), &parsed)) {
    return error == Librdkafka::kNoEntry ? std::optional(Headers{}) : std::nullopt;
  }
  Headers headers;
  const char* name = nullptr;
  const void* value = nullptr;
  size_t length = 0;
  while (kafka_.header_get_all(parsed, headers.size(), &name, &value, &length) == 0) {
    auto& header = headers.emplace_back(name, std::nullopt);
    if (value) header.second.emplace(static_cast<const char*>(value), length);
  }
  return headers;
}

Consumer::Reports Consumer::take_reports() {
  const std::lock_guard lock(reports_mutex_);
  return std::exchange(reports_, {});
}

void Consumer::on_error(Librdkafka::Client*, int code, const char* text, void* self) {
  Consumer& consumer = *static_cast<Consumer*>(self);
  const std::lock_guard lock(consumer.reports_mutex_);
  consumer.reports_.errors.push_back({code, text ? text : ""});
}

void Consumer::on_log(const Librdkafka::Client* client, int level, const char* facility,
                      const char* text) {
  if (!client) return;
  const Librdkafka& kafka = *loaded_library;
  Consumer& consumer = *static_cast<Consumer*>(kafka.opaque(client));
  const std::lock_guard lock(consumer.reports_mutex_);
  consumer.reports_.log.emplace_back(
      level, std::string(facility) + " [" + kafka.name(client) + "] " + text);
}

}  // namespace stream_qc::wire
