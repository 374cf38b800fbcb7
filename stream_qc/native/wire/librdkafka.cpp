#include "wire/librdkafka.hpp"

#include <dlfcn.h>

#include <stdexcept>
#include <type_traits>

namespace stream_qc::wire {

Librdkafka::Librdkafka(const std::string& module) {
  // A lookup covers the libraries that the module links. Python never unloads it.
  void* const library = dlopen(module.c_str(), RTLD_NOW | RTLD_NOLOAD);
  if (!library) throw std::runtime_error("the library of confluent-kafka cannot be found");
  const auto find = [&](auto& function, const char* suffix) {
    const std::string symbol = std::string("rd_kafka_") + suffix;
    void* const address = dlsym(library, symbol.c_str());
    if (!address) throw std::runtime_error("confluent-kafka does not export " + symbol);
    function = reinterpret_cast<std::remove_reference_t<decltype(function)>>(address);
  };
  find(version, "version");
  // Another major version may change the layout of a message.
  if (version() < kLeastVersion || version() >> 24 != kLeastVersion >> 24) {
    throw std::runtime_error("librdkafka is not of version 2.1 or a later 2.x");
  }
  find(create, "new");
  find(conf_new, "conf_new");
  find(conf_destroy, "conf_destroy");
  find(conf_set, "conf_set");
  find(conf_set_opaque, "conf_set_opaque");
  find(conf_set_error_cb, "conf_set_error_cb");
  find(conf_set_log_cb, "conf_set_log_cb");
  find(opaque, "opaque");
  find(name, "name");
  find(poll_set_consumer, "poll_set_consumer");
  find(consumer_close, "consumer_close");
  find(destroy, "destroy");
  find(topic_new, "topic_new");
  find(topic_name, "topic_name");
  find(topic_destroy, "topic_destroy");
  find(metadata, "metadata");
  find(metadata_destroy, "metadata_destroy");
  find(get_watermark_offsets, "get_watermark_offsets");
  find(topic_partition_list_new, "topic_partition_list_new");
  find(topic_partition_list_add, "topic_partition_list_add");
  find(topic_partition_list_set_offset, "topic_partition_list_set_offset");
  find(topic_partition_list_destroy, "topic_partition_list_destroy");
  find(incremental_assign, "incremental_assign");
  find(incremental_unassign, "incremental_unassign");
  find(error_code, "error_code");
  find(error_string, "error_string");
  find(error_destroy, "error_destroy");
  find(queue_get_consumer, "queue_get_consumer");
  find(queue_destroy, "queue_destroy");
  find(consume_batch_queue, "consume_batch_queue");
  find(message_errstr, "message_errstr");
  find(message_timestamp, "message_timestamp");
  find(message_leader_epoch, "message_leader_epoch");
  find(message_headers, "message_headers");
  find(header_get_all, "header_get_all");
  find(message_destroy, "message_destroy");
}

}  // namespace stream_qc::wire
