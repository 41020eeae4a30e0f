#include "binding/errands.h"

#include "binding/conversions.h"
#include "binding/replica_conversions.h"

namespace nearstore::binding {
namespace {

using ErrandRef = std::shared_ptr<resp::Errand>;

Napi::Object describe(Runtime& runtime, Napi::Env env, ErrandRef errand) {
  resp::Errand::Order& order = errand->order;
  Napi::Object described = Napi::Object::New(env);
  described["tenant"] = order.tenant->name();
  described["connectionId"] = order.connection_id;
  described["lane"] = name_of(order.lane);
  described["protocol"] = order.protocol;
  described["readsLocally"] = order.reads_locally;
  described["writes"] = order.writes;
  described["isTransaction"] = order.is_transaction;
  if (runtime.engine.tracer().is_on()) {
    described["function"] = order.function;
    described["ageNs"] = monotonic_ns() - order.seen_ns;
    if (order.trace) {
      described["traceparent"] = order.trace->traceparent;
      described["activation"] = order.trace->activation;
    }
  }
  described["keys"] =
      to_array(env, order.keys, [&](const auto& key) { return to_buffer(env, key); });
  described["watches"] = to_array(env, order.watched_versions, [&](const auto& watch) {
    Napi::Object watched = Napi::Object::New(env);
    watched["key"] = to_buffer(env, watch.first);
    watched["version"] = Napi::BigInt::New(env, watch.second);
    return watched;
  });
  const auto describe_argument = [&](const resp::Argument& argument) -> Napi::Value {
    if (!argument.blob) return to_buffer(env, argument.text);
    return describe_content(runtime, env, *order.tenant, {{argument.blob}});
  };
  described["commands"] = to_array(env, order.commands, [&](const resp::Request& request) {
    return to_array(env, request.arguments(), describe_argument);
  });
  order.commands.clear();
  described["handle"] = runtime.hold(env, std::move(errand));
  return described;
}

}  // namespace

Napi::Value take_errands(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto callback =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(call[0].As<Napi::Function>()));
  runtime.errand_relay = std::make_unique<Relay<resp::Errand>>(
      runtime.main_thread, [&runtime, callback](Napi::Env env, ErrandRef errand) {
        callback->Call({describe(runtime, env, std::move(errand))});
      });
  runtime.engine.allow_own_shared_keys();
  runtime.server.join_cluster(
      [relay = runtime.errand_relay.get()](ErrandRef errand) { relay->send(std::move(errand)); });
  return call.Env().Undefined();
}

Napi::Value answer_errand(Runtime& runtime, const Napi::CallbackInfo& call) {
  resp::Errand& errand = *runtime.held<ErrandRef>(call[0]);
  const auto given = call[1].As<Napi::Object>();
  resp::Errand::Answer answer{.bytes = to_string(given["bytes"]),
                              .is_last = given.Get("isLast").ToBoolean(),
                              .is_broken_off = given.Get("isBrokenOff").ToBoolean()};
  for_each_in(given["versions"],
              [&](const Napi::Value& version) { answer.versions.push_back(to_uint64(version)); });
  if (answer.is_last) {
    errand.give(std::move(answer));
    return call.Env().Undefined();
  }
  const Napi::Promise::Deferred taken(call.Env());
  const MainThread::Ticket ticket =
      runtime.main_thread.expect([taken](Napi::Env env) { taken.Resolve(env.Undefined()); });
  errand.give(std::move(answer), [&runtime, ticket] { runtime.main_thread.post(ticket); });
  return taken.Promise();
}

Napi::Value is_errand_abandoned(Runtime& runtime, const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), runtime.held<ErrandRef>(call[0])->is_abandoned());
}

}  // namespace nearstore::binding
