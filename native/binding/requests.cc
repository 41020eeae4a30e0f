#include "binding/requests.h"

#include "binding/conversions.h"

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

KeyRequest to_request(Runtime& runtime, const Napi::Value& value) {
  const auto request = value.As<Napi::Object>();
  const std::span<char> key = to_bytes(request["key"]);
  return {to_origin(runtime, request), to_scope(request["scope"]), {key.data(), key.size()}};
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
  KeyRequest request = to_request(runtime, call[0]);
  Tenant& tenant = request.origin.tenant;
  const auto job = std::make_shared<OpenJob>(std::move(request));
  return run_request(runtime, call, job, [&runtime, &tenant, job](Napi::Env env) -> Napi::Value {
    if (!job->snapshot) return env.Undefined();
    Napi::Object value = Napi::Object::New(env);
    value["version"] = Napi::BigInt::New(env, job->version);
    value["deadlineMs"] = job->deadline_ms;
    value["sizeBytes"] = job->snapshot->value().size_bytes();
    if (job->snapshot->blobs.empty() && !job->snapshot->cold) {
      value["bytes"] = to_buffer(env, job->snapshot->tail);
    } else {
      value["snapshot"] = runtime.hold(env, Download{tenant, std::move(*job->snapshot)});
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
  const auto job = std::make_shared<PutJob>(to_request(runtime, call[0]));
  const auto put = call[1].As<Napi::Object>();
  const std::span<char> tail = to_bytes(put["tail"]);
  job->content.tail.assign(tail.data(), tail.size());
  if (!put.Get("upload").IsUndefined()) {
    const Upload& upload = *runtime.held<std::shared_ptr<Upload>>(put["upload"]);
    if (upload.writer) job->content.blobs.push_back(upload.writer->blob());
  }
  job->conditions = to_conditions(put);
  if (!put.Get("ttlMs").IsUndefined()) job->ttl_ms = static_cast<int64_t>(to_count(put["ttlMs"]));
  return run_request(runtime, call, job, [job](Napi::Env env) {
    Napi::Object result = Napi::Object::New(env);
    result["version"] = Napi::BigInt::New(env, job->version);
    result["isNew"] = job->is_new;
    return result;
  });
}

Napi::Value remove_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto job = std::make_shared<RemoveJob>(to_request(runtime, call[0]));
  job->conditions = to_conditions(call[1].As<Napi::Object>());
  return run_request(runtime, call, job,
                     [job](Napi::Env env) { return Napi::Boolean::New(env, job->has_existed); });
}

Napi::Value increment_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto job = std::make_shared<IncrementJob>(to_request(runtime, call[0]));
  bool is_exact = false;
  job->by = call[1].As<Napi::BigInt>().Int64Value(&is_exact);
  if (!is_exact) throw Napi::RangeError::New(call.Env(), "an increment has at most 64 bits");
  return run_request(runtime, call, job,
                     [job](Napi::Env env) { return Napi::BigInt::New(env, job->sum); });
}

Napi::Value list_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto job = std::make_shared<ListJob>(to_request(runtime, call[0]));
  job->page.cursor = to_uint64(call[1]);
  job->limit = to_count(call[2]);
  if (job->limit == 0) throw Napi::RangeError::New(call.Env(), "a page has at least one key");
  return run_request(runtime, call, job, [job](Napi::Env env) {
    Napi::Object page = Napi::Object::New(env);
    page["keys"] =
        to_array(env, job->page.keys, [&](const auto& key) { return to_buffer(env, key); });
    page["cursor"] = Napi::BigInt::New(env, job->page.cursor);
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
