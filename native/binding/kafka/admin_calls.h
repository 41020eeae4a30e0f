#pragma once

#include "binding/kafka/connection.h"

// The methods of sidecar/engine/kafka-types.ts about brokers, topics and groups.
namespace nearstore::binding {

Napi::Value open_admin(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value read_view(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value create_topic(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value describe_settings(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value alter_settings(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value join_group(KafkaConnection& connection, const Napi::CallbackInfo& call);
Napi::Value poll_group(KafkaConnection& connection, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
