#pragma once

#include <napi.h>

namespace nearstore::binding {

// Gives librdkafka's version, once the file that the first argument names is loaded.
Napi::Value load_rdkafka(const Napi::CallbackInfo& call);
// NativeKafka of sidecar/engine/kafka-types.ts.
Napi::Function define_kafka_class(Napi::Env env);

}  // namespace nearstore::binding
