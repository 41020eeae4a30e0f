#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace nearstore::shared::kafka {

// The part of librdkafka's public C API that nearstore uses, without the prefix `rd_kafka_`. It is
// loaded at run time, so that the product builds and serves a lone node where it is absent.
class Rdkafka {
  // Becomes a function of whatever type it is assigned to.
  struct Symbol {
    void* address;
    template <typename Function>
    operator Function*() const {
      return reinterpret_cast<Function*>(address);
    }
  };

  explicit Rdkafka(const std::string& file);
  Symbol find(const char* name) const;
  Symbol bind(const char* name) const;

  void* const library_;

 public:
  struct Conf;
  struct Kafka;
  struct Topic;
  struct Queue;
  struct Event;
  struct Error;
  struct Options;
  struct NewTopic;
  struct TopicResult;
  struct Resource;
  struct Entry;
  struct Deletion;
  struct Message {
    int error;
    Topic* topic;
    int32_t partition;
    const char* value;
    size_t value_bytes;
    const char* key;
    size_t key_bytes;
    int64_t offset;
    void* opaque;
  };
  struct ListedPartition {
    char* topic;
    int32_t partition;
    int64_t offset;
    void* metadata;
    size_t metadata_bytes;
    void* opaque;
    int error;
    void* reserved;
  };
  struct List {
    int count;
    int capacity;
    ListedPartition* items;
  };
  struct BrokerMetadata {
    int32_t id;
    char* host;
    int port;
  };
  struct PartitionMetadata {
    int32_t id;
    int error;
    int32_t leader;
    int replica_count;
    int32_t* replicas;
    int in_sync_count;
    int32_t* in_sync;
  };
  struct TopicMetadata {
    char* name;
    int partition_count;
    PartitionMetadata* partitions;
    int error;
  };
  struct Metadata {
    int broker_count;
    BrokerMetadata* brokers;
    int topic_count;
    TopicMetadata* topics;
    int32_t source_id;
    char* source_name;
  };
  using OnNew = int (*)(Kafka*, const Conf*, void* opaque, char*, size_t);
  using OnAcknowledgement = int (*)(Kafka*, Message*, void* opaque);
  template <typename Item>
  using AdminCall = void (*)(Kafka*, Item**, size_t count, const Options*, Queue*);

  static constexpr int64_t kStartOffset = -2;
  static constexpr int64_t kEndOffset = -1;

  // The first call that succeeds chooses the file. Throws std::runtime_error.
  static const Rdkafka& load(const std::string& file);

  int (*version)() = bind("version");
  const char* (*version_str)() = bind("version_str");
  const char* (*err2str)(int) = bind("err2str");
  int (*last_error)() = bind("last_error");
  void (*error_destroy)(Error*) = bind("error_destroy");

  Conf* (*conf_new)() = bind("conf_new");
  void (*conf_destroy)(Conf*) = bind("conf_destroy");
  int (*conf_set)(Conf*, const char*, const char*, char*, size_t) = bind("conf_set");
  void (*conf_set_opaque)(Conf*, void*) = bind("conf_set_opaque");
  void (*conf_set_log_cb)(Conf*, void (*)(const Kafka*, int, const char*,
                                          const char*)) = bind("conf_set_log_cb");
  void (*conf_set_error_cb)(Conf*,
                            void (*)(Kafka*, int, const char*, void*)) = bind("conf_set_error_cb");
  void (*conf_set_closesocket_cb)(Conf*, int (*)(int, void*)) = bind("conf_set_closesocket_cb");
  void (*conf_set_rebalance_cb)(Conf*, void (*)(Kafka*, int, List*,
                                                void*)) = bind("conf_set_rebalance_cb");
  int (*conf_interceptor_add_on_new)(Conf*, const char*, OnNew,
                                     void*) = bind("conf_interceptor_add_on_new");
  int (*interceptor_add_on_acknowledgement)(Kafka*, const char*, OnAcknowledgement,
                                            void*) = bind("interceptor_add_on_acknowledgement");

  Kafka* (*create)(int type, Conf*, char*, size_t) = bind("new");
  void (*destroy_flags)(Kafka*, int) = bind("destroy_flags");
  int (*poll)(Kafka*, int timeout_ms) = bind("poll");
  void (*yield)(Kafka*) = bind("yield");
  Topic* (*topic_new)(Kafka*, const char*, void* conf) = bind("topic_new");
  void (*topic_destroy)(Topic*) = bind("topic_destroy");
  Queue* (*queue_new)(Kafka*) = bind("queue_new");
  void (*queue_destroy)(Queue*) = bind("queue_destroy");
  Event* (*queue_poll)(Queue*, int timeout_ms) = bind("queue_poll");
  void (*queue_cb_event_enable)(Queue*, void (*)(Kafka*, void*),
                                void*) = bind("queue_cb_event_enable");
  List* (*list_new)(int capacity) = bind("topic_partition_list_new");
  ListedPartition* (*list_add)(List*, const char*, int32_t) = bind("topic_partition_list_add");
  void (*list_destroy)(List*) = bind("topic_partition_list_destroy");

  int (*produce)(Topic*, int32_t, int flags, void* value, size_t, const void* key, size_t,
                 void* opaque) = bind("produce");
  int (*purge)(Kafka*, int flags) = bind("purge");
  int32_t (*murmur2)(const Topic*, const void*, size_t, int32_t count, void*,
                     void*) = bind("msg_partitioner_murmur2");

  int (*consume_start_queue)(Topic*, int32_t, int64_t, Queue*) = bind("consume_start_queue");
  int (*consume_stop)(Topic*, int32_t) = bind("consume_stop");
  Message* (*consume_queue)(Queue*, int timeout_ms) = bind("consume_queue");
  int64_t (*message_timestamp)(const Message*, int* type) = bind("message_timestamp");
  int32_t (*message_broker_id)(const Message*) = bind("message_broker_id");
  void (*message_destroy)(Message*) = bind("message_destroy");
  int (*get_watermark_offsets)(Kafka*, const char*, int32_t, int64_t*,
                               int64_t*) = bind("get_watermark_offsets");

  int (*poll_set_consumer)(Kafka*) = bind("poll_set_consumer");
  int (*subscribe)(Kafka*, const List*) = bind("subscribe");
  Message* (*consumer_poll)(Kafka*, int timeout_ms) = bind("consumer_poll");
  Error* (*incremental_assign)(Kafka*, const List*) = bind("incremental_assign");
  Error* (*incremental_unassign)(Kafka*, const List*) = bind("incremental_unassign");
  Queue* (*queue_get_consumer)(Kafka*) = bind("queue_get_consumer");
  Error* (*consumer_close_queue)(Kafka*, Queue*) = bind("consumer_close_queue");
  int (*consumer_closed)(Kafka*) = bind("consumer_closed");

  int (*metadata)(Kafka*, int all, Topic*, const Metadata**, int timeout_ms) = bind("metadata");
  void (*metadata_destroy)(const Metadata*) = bind("metadata_destroy");
  int (*offsets_for_times)(Kafka*, List*, int timeout_ms) = bind("offsets_for_times");

  int (*event_error)(Event*) = bind("event_error");
  const char* (*event_error_string)(Event*) = bind("event_error_string");
  void (*event_destroy)(Event*) = bind("event_destroy");
  Options* (*options_new)(Kafka*, int api) = bind("AdminOptions_new");
  void (*options_destroy)(Options*) = bind("AdminOptions_destroy");
  using SetOption = int (*)(Options*, int, char*, size_t);
  SetOption set_request_timeout = bind("AdminOptions_set_request_timeout");
  SetOption set_operation_timeout = bind("AdminOptions_set_operation_timeout");
  SetOption set_validate_only = bind("AdminOptions_set_validate_only");
  SetOption set_broker = bind("AdminOptions_set_broker");

  NewTopic* (*new_topic)(const char*, int, int, char*, size_t) = bind("NewTopic_new");
  int (*new_topic_set)(NewTopic*, const char*, const char*) = bind("NewTopic_set_config");
  void (*new_topic_destroy)(NewTopic*) = bind("NewTopic_destroy");
  AdminCall<NewTopic> create_topics = bind("CreateTopics");
  const TopicResult** (*created_topics)(const Event*, size_t*) = bind("CreateTopics_result_topics");
  int (*topic_result_error)(const TopicResult*) = bind("topic_result_error");
  const char* (*topic_result_error_string)(const TopicResult*) = bind("topic_result_error_string");

  Resource* (*resource_new)(int type, const char*) = bind("ConfigResource_new");
  void (*resource_destroy)(Resource*) = bind("ConfigResource_destroy");
  int (*resource_set)(Resource*, const char*, const char*) = bind("ConfigResource_set_config");
  int (*resource_error)(const Resource*) = bind("ConfigResource_error");
  const char* (*resource_error_string)(const Resource*) = bind("ConfigResource_error_string");
  const Entry** (*resource_entries)(const Resource*, size_t*) = bind("ConfigResource_configs");
  const char* (*entry_name)(const Entry*) = bind("ConfigEntry_name");
  const char* (*entry_value)(const Entry*) = bind("ConfigEntry_value");
  int (*entry_source)(const Entry*) = bind("ConfigEntry_source");
  using Resources = const Resource** (*)(const Event*, size_t*);
  AdminCall<Resource> describe_configs = bind("DescribeConfigs");
  Resources described_resources = bind("DescribeConfigs_result_resources");
  AdminCall<Resource> replace_configs = bind("AlterConfigs");
  Resources replaced_resources = bind("AlterConfigs_result_resources");
  // These three are null before version 2.2.
  Error* (*resource_change)(Resource*, const char*, int operation,
                            const char*) = find("ConfigResource_add_incremental_config");
  AdminCall<Resource> change_configs = find("IncrementalAlterConfigs");
  Resources changed_resources = find("IncrementalAlterConfigs_result_resources");

  Deletion* (*deletion_new)(const List*) = bind("DeleteRecords_new");
  void (*deletion_destroy)(Deletion*) = bind("DeleteRecords_destroy");
  AdminCall<Deletion> delete_records = bind("DeleteRecords");
  const List* (*deleted_records)(const Event*) = bind("DeleteRecords_result_offsets");
};

// Once it is loaded.
inline const Rdkafka& rd() { return Rdkafka::load({}); }

}  // namespace nearstore::shared::kafka
