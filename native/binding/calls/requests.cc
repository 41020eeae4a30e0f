#include "binding/calls/requests.h"

#include "binding/calls/key_request.h"
#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

// A watch in a cluster is renewed after this long.
constexpr std::string_view kWatchMs = "3600000";

CommandRequest conditional(std::string_view name, const KeyRequest& request,
                           const Napi::Object& options) {
  const auto [if_match, if_none_match] = to_conditions(options);
  return {name, request.key, Conditions::encode(if_match), Conditions::encode(if_none_match)};
}

// Takes the first value from `items`.
Napi::Value to_reply(Napi::Env env, std::span<const ReplyValues::Item>& items) {
  using Kind = ReplyValues::Item::Kind;
  const ReplyValues::Item& item = items.front();
  items = items.subspan(1);
  if (item.kind == Kind::kNull) return env.Null();
  if (item.kind == Kind::kInteger) return Napi::BigInt::New(env, item.number);
  if (item.kind == Kind::kArray) {
    Napi::Array array = Napi::Array::New(env, item.number);
    for (uint32_t index = 0; index < item.number; ++index)
      array[index] = to_reply(env, items);
    return array;
  }
  const Value value = item.content.value();
  auto bytes = Napi::Buffer<char>::New(env, value.size_bytes());
  value.copy_to(bytes.Data(), 0, bytes.Length());
  return bytes;
}

}  // namespace

Napi::Value call_command(Runtime& runtime, const Napi::CallbackInfo& call) {
  CommandRequest command;
  for_each_in(call[1], [&](const Napi::Value& word) { add_word(runtime, command, word); });
  const auto job = KeyRequest(runtime, call[0]).job_for(std::move(command));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    std::span<const ReplyValues::Item> items = job->reply.items;
    return to_reply(env, items);
  });
}

Napi::Value put_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  const auto put = call[1].As<Napi::Object>();
  CommandRequest command = conditional("keyput", request, put);
  add_word(runtime, command, put["value"]);
  std::string ttl_ms;
  if (const Napi::Value ttl = put["ttlMs"]; !ttl.IsUndefined()) {
    ttl_ms = std::to_string(to_count(ttl));
    command.add(ttl_ms);
  }
  const auto job = request.job_for(std::move(command));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    const auto told_version = static_cast<uint64_t>(job->reply.items.at(2).number);
    Napi::Object result = Napi::Object::New(env);
    result["version"] = Napi::BigInt::New(env, std::max(told_version, job->written_version));
    result["isNew"] = job->reply.items.at(1).number == 1;
    return result;
  });
}

Napi::Value remove_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  const auto job = request.job_for(conditional("keydel", request, call[1].As<Napi::Object>()));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    return Napi::Boolean::New(env, job->reply.items.at(0).number == 1);
  });
}

Napi::Value increment_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  bool is_exact = false;
  const int64_t by = call[1].As<Napi::BigInt>().Int64Value(&is_exact);
  if (!is_exact) throw Napi::RangeError::New(call.Env(), "an increment has at most 64 bits");
  const auto job = request.job_for({"incrby", request.key, std::to_string(by)});
  return run_request(runtime, call, job, [job](Napi::Env env) {
    return Napi::BigInt::New(env, job->reply.items.at(0).number);
  });
}

Napi::Value list_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  const uint64_t limit = to_count(call[2]);
  if (limit == 0) throw Napi::RangeError::New(call.Env(), "a page has at least one key");
  const auto job = request.job_for(
      {"keypage", std::to_string(to_uint64(call[1])), request.key, std::to_string(limit)});
  return run_request(runtime, call, job, [job](Napi::Env env) {
    const std::span<const ReplyValues::Item> items = job->reply.items;
    Napi::Object page = Napi::Object::New(env);
    page["cursor"] = Napi::BigInt::New(env, items[1].number);
    page["keys"] = to_array(env, items.subspan(2), [&](const ReplyValues::Item& key) {
      return to_buffer(env, key.content.tail);
    });
    return page;
  });
}

Napi::Value watch_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  KeyRequest request(runtime, call[0]);
  const auto callback =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(call[1].As<Napi::Function>()));
  const auto notify = [callback](Napi::Env) { callback->Call({}); };
  if (!request.forwarding) {
    Keyspace& keyspace = runtime.engine.account_of(request.origin.tenant).keyspace(request.scope);
    return runtime.hold(
        call.Env(), std::make_unique<KeyWatch>(runtime.main_thread, keyspace, request.key, notify));
  }
  request.forwarding->reads_locally = false;
  request.origin.behaviour = nullptr;
  auto job =
      std::make_shared<forwarding::SharedJob>(request.origin, request.gate, *request.forwarding,
                                              CommandRequest{"keywait", request.key, kWatchMs});
  return runtime.hold(
      call.Env(), std::make_unique<SharedKeyWatch>(runtime.main_thread, std::move(job), notify));
}

}  // namespace nearstore::binding
