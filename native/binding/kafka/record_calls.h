#pragma once

#include "binding/kafka/connection.h"

// The methods of sidecar/engine/kafka-types.ts that append and read.
namespace nearstore::binding {

Napi::Value append_record(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value set_append_gate(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value open_reader(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value take_records(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value find_bounds(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value trim_log(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value find_partition_of_key(KafkaConnection& connection, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
