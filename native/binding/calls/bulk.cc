#include "binding/calls/bulk.h"

#include "binding/runtime/contents.h"
#include "binding/runtime/conversions.h"
#include "engine/backup/dump_jobs.h"
#include "engine/backup/load_job.h"
#include "engine/backup/move_job.h"

namespace nearstore::binding {
namespace {

Job::Origin to_bulk_origin(Runtime& runtime, const Napi::Object& section) {
  return {runtime.engine, runtime.engine.tenants().named(to_text(section["tenant"])),
          LaneId::kBatch};
}

BackupSource to_source(const Napi::Object& section) {
  return {to_scope(section["scope"]), section.Get("isReplicas").ToBoolean()};
}

Napi::Object describe_found(Runtime& runtime, Napi::Env env, Tenant& tenant, KeyDump dump) {
  Napi::Object found = Napi::Object::New(env);
  found["deadlineMs"] = Napi::BigInt::New(env, dump.deadline_ms);
  found["key"] = to_buffer(env, dump.key);
  found["value"] = describe_content(runtime, env, tenant, std::move(dump.content));
  return found;
}

}  // namespace

Napi::Value open_snapshot(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const auto job =
      std::make_shared<OpenSnapshotJob>(to_bulk_origin(runtime, section), to_source(section));
  return runtime.run(call.Env(), job, [&runtime, job](Napi::Env env) {
    return runtime.hold(env, std::move(job->snapshot));
  });
}

Napi::Value dump_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Job::Origin origin = to_bulk_origin(runtime, call[0].As<Napi::Object>());
  const auto job =
      std::make_shared<DumpJob>(origin, runtime.held<std::shared_ptr<KeyspaceSnapshot>>(call[1]));
  return runtime.run(call.Env(), job, [&runtime, &tenant = origin.tenant, job](Napi::Env env) {
    Napi::Object page = Napi::Object::New(env);
    page["isLast"] = job->is_last;
    page["entries"] = to_buffer(env, job->entries);
    if (job->large) page["large"] = describe_found(runtime, env, tenant, std::move(*job->large));
    page["losses"] = to_array(env, job->losses, [&](const DumpJob::Loss& loss) {
      Napi::Object described = Napi::Object::New(env);
      if (loss.key) described["key"] = to_buffer(env, *loss.key);
      described["cause"] = loss.cause;
      return described;
    });
    return page;
  });
}

Napi::Value peek_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const Job::Origin origin = to_bulk_origin(runtime, section);
  const auto job = std::make_shared<PeekJob>(origin, to_source(section), to_string(call[1]));
  return runtime.run(call.Env(), job,
                     [&runtime, &tenant = origin.tenant, job](Napi::Env env) -> Napi::Value {
                       if (!job->dump) return env.Undefined();
                       return describe_found(runtime, env, tenant, std::move(*job->dump));
                     });
}

Napi::Value load_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const std::span<char> entries = to_bytes(call[1]);
  const auto job =
      std::make_shared<LoadJob>(to_bulk_origin(runtime, section), to_scope(section["scope"]),
                                std::string_view(entries.data(), entries.size()));
  job->replaces = call[2].As<Napi::Boolean>();
  if (call[3].IsNumber()) job->large_value = to_content(runtime, call[3]);
  const auto describe = [job](Napi::Env env) {
    Napi::Object loaded = Napi::Object::New(env);
    loaded["outcomes"] = to_buffer(env, job->outcomes);
    loaded["refusal"] = job->refusal;
    return loaded;
  };
  return runtime.run(call.Env(), job, describe, call[1]);
}

Napi::Value move_key(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const auto job = std::make_shared<MoveJob>(to_bulk_origin(runtime, section), to_string(call[1]));
  job->replaces = call[2].As<Napi::Boolean>();
  return runtime.run(call.Env(), job, [job](Napi::Env env) {
    return Napi::Number::New(env, static_cast<int>(job->outcome));
  });
}

}  // namespace nearstore::binding
