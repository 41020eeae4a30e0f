#include "binding/kafka/promises.h"

#include <optional>

namespace nearstore::binding {

Napi::Value to_kafka_error(Napi::Env env, const kafka::Failure& failure) {
  Napi::Object error = Napi::Error::New(env, failure.what()).Value();
  error["kafkaCode"] = failure.code();
  return error;
}

std::pair<Napi::Promise, KafkaPromises::Settle> KafkaPromises::make(Napi::Env env) {
  struct Outcome {
    Result result;
    std::optional<kafka::Failure> failure;
  };
  const auto outcome = std::make_shared<Outcome>();
  const auto deferred = Napi::Promise::Deferred::New(env);
  const MainThread::Ticket ticket = main_thread.expect([deferred, outcome](Napi::Env env) {
    if (outcome->failure) return deferred.Reject(to_kafka_error(env, *outcome->failure));
    const Result result = std::move(outcome->result);
    deferred.Resolve(result ? result(env) : env.Undefined());
  });
  return {deferred.Promise(),
          [this, outcome, ticket](Result result, const kafka::Failure* failure) {
            outcome->result = std::move(result);
            if (failure != nullptr) outcome->failure = *failure;
            main_thread.post(ticket);
          }};
}

Napi::Promise KafkaPromises::run(Napi::Env env, std::function<Result()> work) {
  auto [promise, settle] = make(env);
  workers.post([work = std::move(work), settle = std::move(settle)] {
    try {
      settle(work(), nullptr);
    } catch (const kafka::Failure& failure) {
      settle(nullptr, &failure);
    } catch (const std::exception& error) {
      const kafka::Failure failure(kafka::kFailed, error.what());
      settle(nullptr, &failure);
    }
  });
  return promise;
}

}  // namespace nearstore::binding
