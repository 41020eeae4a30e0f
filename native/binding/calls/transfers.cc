#include "binding/calls/transfers.h"

#include "binding/calls/key_request.h"
#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

using forwarding::SharedDownload;

Napi::Value nothing(Napi::Env env) { return env.Undefined(); }

Napi::Object describe_value(Napi::Env env, uint64_t version, int64_t deadline_ms,
                            uint64_t size_bytes) {
  Napi::Object value = Napi::Object::New(env);
  value["version"] = Napi::BigInt::New(env, version);
  value["deadlineMs"] = deadline_ms;
  value["sizeBytes"] = size_bytes;
  return value;
}

Napi::Value open_here(Runtime& runtime, const Napi::CallbackInfo& call, const KeyRequest& request) {
  Tenant& tenant = request.origin.tenant;
  const auto job = request.job_for({"keyopen", request.key});
  return run_request(runtime, call, job, [&runtime, &tenant, job](Napi::Env env) -> Napi::Value {
    std::vector<ReplyValues::Item>& items = job->reply.items;
    if (items.at(0).kind == ReplyValues::Item::Kind::kNull) return env.Undefined();
    Snapshot& content = items.at(3).content;
    Napi::Object value =
        describe_value(env, items[1].number, items[2].number, content.value().size_bytes());
    if (content.blobs.empty() && !content.cold) {
      value["bytes"] = to_buffer(env, content.tail);
    } else {
      value["snapshot"] = runtime.hold(env, Download{tenant, std::move(content)});
    }
    return value;
  });
}

Napi::Value open_in_cluster(Runtime& runtime, const Napi::CallbackInfo& call,
                            const KeyRequest& request) {
  const auto download = std::make_shared<SharedDownload>(
      runtime.engine, request.gate, request.origin.tenant, request.forwarding.value(), request.key);
  const auto job = std::make_shared<forwarding::SharedOpenJob>(request.origin, download);
  return run_request(runtime, call, job, [&runtime, download, job](Napi::Env env) -> Napi::Value {
    if (download->version == 0) return env.Undefined();
    Napi::Object value =
        describe_value(env, download->version, download->deadline_ms, download->size_bytes);
    if (download->stream) {
      value["snapshot"] = runtime.hold(env, download);
    } else {
      value["bytes"] = to_buffer(env, job->small_value);
    }
    return value;
  });
}

std::shared_ptr<Job> read_job(Runtime& runtime, const Napi::CallbackInfo& call) {
  const uint64_t offset = to_count(call[1]);
  const std::span<char> target = to_bytes(call[2]);
  const auto check_range = [&](uint64_t size_bytes) {
    if (offset + target.size() > size_bytes)
      throw Napi::RangeError::New(call.Env(), "the range lies outside the value");
  };
  if (const auto* download = runtime.find_held<std::shared_ptr<SharedDownload>>(call[0])) {
    check_range((*download)->size_bytes);
    return std::make_shared<forwarding::SharedReadJob>(*download, offset, target);
  }
  const auto& [tenant, snapshot] = runtime.held<Download>(call[0]);
  check_range(snapshot.value().size_bytes());
  return std::make_shared<ReadJob>(runtime.engine, tenant, snapshot, offset, target);
}

}  // namespace

Napi::Value open_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  return (request.forwarding ? open_in_cluster : open_here)(runtime, call, request);
}

Napi::Value read_value(Runtime& runtime, const Napi::CallbackInfo& call) {
  return runtime.run(call.Env(), read_job(runtime, call), nothing, call[2], call[3]);
}

Napi::Value begin_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  const KeyRequest request(runtime, call[0]);
  if (!request.forwarding) runtime.engine.check_scope(request.scope);
  const auto upload = std::make_shared<Upload>(request.origin.tenant, to_count(call[1]),
                                               request.forwarding.has_value());
  // What the sidecar loads into a named partition may pass the quota.
  if (request.forwarding && !request.forwarding->place) upload->claim.emplace();
  return runtime.hold(call.Env(), upload);
}

Napi::Value append_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  const std::span<char> bytes = to_bytes(call[1]);
  const auto job =
      std::make_shared<AppendJob>(runtime.engine, runtime.held<std::shared_ptr<Upload>>(call[0]),
                                  std::string_view(bytes.data(), bytes.size()));
  return runtime.run(call.Env(), job, nothing, call[1], call[2]);
}

}  // namespace nearstore::binding
