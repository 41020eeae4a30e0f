#include "binding/cluster/replica_jobs.h"

#include <array>

#include "binding/runtime/conversions.h"
#include "binding/runtime/replica_conversions.h"
#include "shared/copy_jobs.h"
#include "shared/replay_job.h"

namespace nearstore::binding {
namespace {

// In the order of the enum.
constexpr std::array kVerdictNames = {"ran", "guard-failed", "too-large", "too-many-bytes",
                                      "too-many-keys"};

Job::Origin to_replica_origin(Runtime& runtime, const Napi::Object& work) {
  return {runtime.engine, runtime.engine.tenants().named(to_text(work["tenant"])),
          to_lane(work["lane"])};
}

int64_t to_integer(const Napi::Value& number) { return static_cast<int64_t>(to_count(number)); }

// A deadline can be too late for a double.
int64_t to_deadline(const Napi::Value& bigint) { return static_cast<int64_t>(to_uint64(bigint)); }

CommandRequest to_command(Runtime& runtime, const Napi::Value& arguments) {
  CommandRequest request;
  for_each_in(arguments, [&](const Napi::Value& argument) {
    if (argument.IsNumber()) return request.add(to_content(runtime, argument).blobs.at(0));
    const std::span<char> text = to_bytes(argument);
    request.add(std::string_view(text.data(), text.size()));
  });
  if (request.arguments().empty()) throw Napi::TypeError::New(arguments.Env(), "an empty command");
  request.own();
  return request;
}

Napi::Value describe_result(Runtime& runtime, Napi::Env env, Tenant& tenant, const ReplayJob& job,
                            const resp::Replies& replies) {
  Napi::Object result = Napi::Object::New(env);
  result["verdict"] = kVerdictNames.at(static_cast<size_t>(job.verdict));
  result["found"] = to_array(env, job.found, [&](const GuardedKey& found) {
    Napi::Object described = Napi::Object::New(env);
    described["version"] = Napi::BigInt::New(env, found.version);
    described["deadlineMs"] = found.deadline_ms;
    return described;
  });
  result["reply"] = to_array(env, replies.pieces(), [&](const resp::Replies::Piece& piece) {
    return describe_piece(runtime, env, tenant, piece);
  });
  return result;
}

}  // namespace

Napi::Value run_on_replica(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto work = call[0].As<Napi::Object>();
  const Job::Origin origin = to_replica_origin(runtime, work);
  const auto replies = std::make_shared<resp::Replies>();
  replies->set_protocol(static_cast<int>(to_count(work["protocol"])));
  const auto job = std::make_shared<ReplayJob>(origin, replies);
  job->clock_ms = to_integer(work["clockMs"]);
  job->version = to_uint64(work["version"]);
  job->bucket = static_cast<uint32_t>(to_count(work["bucket"]));
  job->notes = to_notes(work["notes"]);
  if (const Napi::Value allowed = work["allowed"]; !allowed.IsUndefined()) {
    job->allowed_bytes = to_integer(allowed.As<Napi::Object>().Get("bytes"));
    job->allowed_keys = to_integer(allowed.As<Napi::Object>().Get("keys"));
  }
  for_each_in(work["guards"], [&](const Napi::Value& each) {
    const auto guard = each.As<Napi::Object>();
    job->guards.push_back({to_string(guard["key"]), to_conditions(guard)});
  });
  for_each_in(work["commands"], [&](const Napi::Value& command) {
    job->commands.push_back(to_command(runtime, command));
  });
  return runtime.run(
      call.Env(), job,
      [&runtime, &tenant = origin.tenant, job, replies](Napi::Env env) {
        return describe_result(runtime, env, tenant, *job, *replies);
      },
      {}, work["span"]);
}

Napi::Value scan_replica(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto work = call[0].As<Napi::Object>();
  const auto job = std::make_shared<ScanJob>(to_replica_origin(runtime, work));
  const BucketRange buckets = to_buckets(work["buckets"]);
  job->clock_ms = to_integer(work["clockMs"]);
  job->cursor = std::max(to_count(work["cursor"]), first_cursor_of(buckets.first));
  job->end_cursor = first_cursor_of(buckets.end);
  job->limit = std::max<uint64_t>(1, to_count(work["limit"]));
  if (work.Has("pattern")) job->pattern = to_string(work["pattern"]);
  job->removes = work.Has("notes");
  job->notes = to_notes(work["notes"]);
  return runtime.run(call.Env(), job, [job](Napi::Env env) {
    Napi::Object page = Napi::Object::New(env);
    page["keys"] =
        to_array(env, job->page.keys, [&](const auto& key) { return to_buffer(env, key); });
    page["cursor"] = job->page.cursor;
    return page;
  });
}

Napi::Value export_entries(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto work = call[0].As<Napi::Object>();
  const Job::Origin origin = to_replica_origin(runtime, work);
  const auto job = std::make_shared<ExportJob>(origin);
  for_each_in(work["keys"], [&](const Napi::Value& key) { job->keys.push_back(to_string(key)); });
  return runtime.run(call.Env(), job, [&runtime, &tenant = origin.tenant, job](Napi::Env env) {
    return to_array(env, job->entries, [&](KeyDump& entry) {
      Napi::Object described = Napi::Object::New(env);
      described["key"] = to_buffer(env, entry.key);
      described["version"] = Napi::BigInt::New(env, entry.version);
      described["deadlineMs"] = Napi::BigInt::New(env, entry.deadline_ms);
      described["value"] = describe_content(runtime, env, tenant, std::move(entry.content));
      return described;
    });
  });
}

Napi::Value import_entries(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto work = call[0].As<Napi::Object>();
  const auto job = std::make_shared<ImportJob>(to_replica_origin(runtime, work));
  job->notes = to_notes(work["notes"]);
  for_each_in(work["entries"], [&](const Napi::Value& each) {
    const auto entry = each.As<Napi::Object>();
    job->entries.push_back({to_string(entry["key"]), to_uint64(entry["version"]),
                            to_deadline(entry["deadlineMs"]), to_content(runtime, entry["value"])});
  });
  return runtime.run(call.Env(), job, [](Napi::Env env) { return env.Undefined(); });
}

Napi::Value begin_replica_upload(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  return runtime.hold(call.Env(), std::make_shared<Upload>(tenant, 0, true));
}

}  // namespace nearstore::binding
