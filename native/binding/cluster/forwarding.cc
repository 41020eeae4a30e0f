#include "binding/cluster/forwarding.h"

#include "binding/runtime/conversions.h"
#include "binding/runtime/replica_conversions.h"

namespace nearstore::binding {
namespace {

using ForwardedRef = std::shared_ptr<resp::ForwardedRequest>;

Napi::Object describe(Runtime& runtime, Napi::Env env, ForwardedRef sent) {
  resp::ForwardedRequest::Order& order = sent->order;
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
  const auto describe_argument = [&](const Argument& argument) -> Napi::Value {
    if (!argument.blob) return to_buffer(env, argument.text);
    return describe_content(runtime, env, *order.tenant, {{argument.blob}});
  };
  described["commands"] = to_array(env, order.commands, [&](const CommandRequest& request) {
    return to_array(env, request.arguments(), describe_argument);
  });
  order.commands.clear();
  described["handle"] = runtime.hold(env, std::move(sent));
  return described;
}

}  // namespace

Napi::Value take_forwarded(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto callback =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(call[0].As<Napi::Function>()));
  runtime.forwarding_relay = std::make_unique<Relay<resp::ForwardedRequest>>(
      runtime.main_thread, [&runtime, callback](Napi::Env env, ForwardedRef sent) {
        callback->Call({describe(runtime, env, std::move(sent))});
      });
  runtime.engine.allow_own_shared_keys();
  runtime.server.join_cluster([relay = runtime.forwarding_relay.get()](ForwardedRef sent) {
    relay->send(std::move(sent));
  });
  return call.Env().Undefined();
}

Napi::Value answer_forwarded(Runtime& runtime, const Napi::CallbackInfo& call) {
  resp::ForwardedRequest& sent = *runtime.held<ForwardedRef>(call[0]);
  const auto given = call[1].As<Napi::Object>();
  resp::ForwardedRequest::Answer answer{.bytes = to_string(given["bytes"]),
                                        .is_last = given.Get("isLast").ToBoolean(),
                                        .is_broken_off = given.Get("isBrokenOff").ToBoolean()};
  for_each_in(given["versions"],
              [&](const Napi::Value& version) { answer.versions.push_back(to_uint64(version)); });
  if (answer.is_last) {
    sent.give(std::move(answer));
    return call.Env().Undefined();
  }
  const Napi::Promise::Deferred taken(call.Env());
  const MainThread::Ticket ticket =
      runtime.main_thread.expect([taken](Napi::Env env) { taken.Resolve(env.Undefined()); });
  sent.give(std::move(answer), [&runtime, ticket] { runtime.main_thread.post(ticket); });
  return taken.Promise();
}

Napi::Value is_forwarded_abandoned(Runtime& runtime, const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), runtime.held<ForwardedRef>(call[0])->is_abandoned());
}

}  // namespace nearstore::binding
