#pragma once

#include "binding/runtime/main_thread.h"
#include "shared/kafka/rdkafka/failure.h"
#include "shared/kafka/rdkafka/workers.h"

namespace nearstore::binding {

namespace kafka = shared::kafka;

// An Error with the failure's `kafkaCode`.
Napi::Value to_kafka_error(Napi::Env env, const kafka::Failure& failure);

// Promises that Kafka's threads settle.
class KafkaPromises {
 public:
  // Makes the value on JavaScript's thread. An empty one stands for undefined.
  using Result = std::function<Napi::Value(Napi::Env)>;
  // From any thread, once. The failure is null after a success.
  using Settle = std::function<void(Result, const kafka::Failure*)>;

  explicit KafkaPromises(Napi::Env env) : main_thread(env) {}

  std::pair<Napi::Promise, Settle> make(Napi::Env env);
  // For work that blocks. What it throws rejects the promise.
  Napi::Promise run(Napi::Env env, std::function<Result()> work);

  MainThread main_thread;
  kafka::Workers workers;
};

}  // namespace nearstore::binding
