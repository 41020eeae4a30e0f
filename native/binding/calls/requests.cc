#include "binding/calls/requests.h"

#include "binding/runtime/conversions.h"
#include "engine/command_job.h"

namespace nearstore::binding {
namespace {

Job::Origin to_origin(Runtime& runtime, const Napi::Object& request) {
  Job::Origin origin{runtime.engine, runtime.engine.tenants().named(to_text(request["tenant"])),
                     LaneId::kInteractive};
  if (const Napi::Value function = request["function"]; !function.IsUndefined()) {
    origin.behaviour = origin.tenant.behaviour_of(to_text(function).substr(0, kMaxNameBytes));
    if (origin.behaviour->is_batch()) origin.lane = LaneId::kBatch;
  }
  if (const Napi::Value lane = request["lane"]; !lane.IsUndefined()) origin.lane = to_lane(lane);
  return origin;
}

struct KeyRequest {
  Job::Origin origin;
  Scope scope;
  std::string key;
};

KeyRequest to_request(Runtime& runtime, const Napi::Value& value) {
  const auto request = value.As<Napi::Object>();
  const std::span<char> key = to_bytes(request["key"]);
  return {to_origin(runtime, request), to_scope(request["scope"]), {key.data(), key.size()}};
}

std::shared_ptr<CommandJob> guarded_job(const KeyRequest& request, CommandRequest command,
                                        Conditions conditions = {}) {
  auto job = std::make_shared<CommandJob>(request.origin, request.scope, std::move(command));
  job->guard = {request.key, std::move(conditions)};
  return job;
}

Napi::Value nothing(Napi::Env env) { return env.Undefined(); }

// For a call whose first argument is the request.
Napi::Value run_request(Runtime& runtime, const Napi::CallbackInfo& call,
                        const std::shared_ptr<Job>& job, Runtime::Result result) {
  return runtime.run(call.Env(), job, std::move(result), {},
                     call[0].As<Napi::Object>().Get("span"));
}

}  // namespace

Napi::Value open_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  Tenant& tenant = request.origin.tenant;
  const auto job = guarded_job(request, {"get", request.key});
  return run_request(runtime, call, job, [&runtime, &tenant, job](Napi::Env env) -> Napi::Value {
    if (job->guarded.version == 0) return env.Undefined();
    Snapshot& content = job->reply.items.at(0).content;
    Napi::Object value = Napi::Object::New(env);
    value["version"] = Napi::BigInt::New(env, job->guarded.version);
    value["deadlineMs"] = job->guarded.deadline_ms;
    value["sizeBytes"] = content.value().size_bytes();
    if (content.blobs.empty() && !content.cold) {
      value["bytes"] = to_buffer(env, content.tail);
    } else {
      value["snapshot"] = runtime.hold(env, Download{tenant, std::move(content)});
    }
    return value;
  });
}

Napi::Value read_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto& [tenant, snapshot] = runtime.held<Download>(call[0]);
  const uint64_t offset = to_count(call[1]);
  const std::span<char> target = to_bytes(call[2]);
  if (offset + target.size() > snapshot.value().size_bytes()) {
    throw Napi::RangeError::New(call.Env(), "the range lies outside the value");
  }
  const auto job = std::make_shared<ReadJob>(runtime.engine, tenant, snapshot, offset, target);
  return runtime.run(call.Env(), job, nothing, call[2], call[3]);
}

Napi::Value begin_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  runtime.engine.check_scope(request.scope);
  return runtime.hold(call.Env(),
                      std::make_shared<Upload>(request.origin.tenant, to_count(call[1])));
}

Napi::Value append_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  const std::span<char> bytes = to_bytes(call[1]);
  const auto job =
      std::make_shared<AppendJob>(runtime.engine, runtime.held<std::shared_ptr<Upload>>(call[0]),
                                  std::string_view(bytes.data(), bytes.size()));
  return runtime.run(call.Env(), job, nothing, call[1], call[2]);
}

Napi::Value put_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  const auto put = call[1].As<Napi::Object>();
  CommandRequest set{"set", request.key};
  if (const Napi::Value upload = put["upload"]; !upload.IsUndefined()) {
    set.add(runtime.held<std::shared_ptr<Upload>>(upload)->writer.value().blob());
  } else {
    const std::span<char> bytes = to_bytes(put["bytes"]);
    set.add(std::string_view(bytes.data(), bytes.size()));
  }
  std::string ttl_ms;
  if (const Napi::Value ttl = put["ttlMs"]; !ttl.IsUndefined()) {
    ttl_ms = std::to_string(to_count(ttl));
    set.add("px");
    set.add(ttl_ms);
  }
  const auto job = guarded_job(request, std::move(set), to_conditions(put));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    Napi::Object result = Napi::Object::New(env);
    result["version"] = Napi::BigInt::New(env, job->written_version);
    result["isNew"] = job->guarded.version == 0;
    return result;
  });
}

Napi::Value remove_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  const auto job =
      guarded_job(request, {"del", request.key}, to_conditions(call[1].As<Napi::Object>()));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    return Napi::Boolean::New(env, job->reply.items.at(0).number == 1);
  });
}

Napi::Value increment_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  bool is_exact = false;
  const int64_t by = call[1].As<Napi::BigInt>().Int64Value(&is_exact);
  if (!is_exact) throw Napi::RangeError::New(call.Env(), "an increment has at most 64 bits");
  const auto job = std::make_shared<CommandJob>(
      request.origin, request.scope, CommandRequest{"incrby", request.key, std::to_string(by)});
  return run_request(runtime, call, job, [job](Napi::Env env) {
    return Napi::BigInt::New(env, job->reply.items.at(0).number);
  });
}

Napi::Value list_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request = to_request(runtime, call[0]);
  const uint64_t limit = to_count(call[2]);
  if (limit == 0) throw Napi::RangeError::New(call.Env(), "a page has at least one key");
  const auto job = std::make_shared<CommandJob>(
      request.origin, request.scope,
      CommandRequest{"keypage", request.key, std::to_string(to_uint64(call[1])),
                     std::to_string(limit)});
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
  const KeyRequest request = to_request(runtime, call[0]);
  const auto callback =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(call[1].As<Napi::Function>()));
  return runtime.hold(call.Env(),
                      std::make_unique<KeyWatch>(
                          runtime.main_thread,
                          runtime.engine.account_of(request.origin.tenant).keyspace(request.scope),
                          request.key, [callback](Napi::Env) { callback->Call({}); }));
}

}  // namespace nearstore::binding
