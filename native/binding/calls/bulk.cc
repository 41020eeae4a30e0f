#include "binding/calls/bulk.h"

#include "binding/runtime/contents.h"
#include "binding/runtime/conversions.h"
#include "engine/backup/dump_jobs.h"
#include "engine/backup/load_job.h"
#include "engine/backup/move_job.h"
#include "engine/first_release.h"
#include "shared/partition/state/held_replica.h"
#include "shared/replica/holdings.h"

namespace nearstore::binding {
namespace {

Job::Origin to_bulk_origin(Runtime& runtime, const Napi::Object& section) {
  return {runtime.engine, runtime.engine.tenants().named(to_text(section["tenant"])),
          LaneId::kBatch};
}

uint32_t to_partition_count(const Napi::Value& count) {
  return static_cast<uint32_t>(std::clamp<uint64_t>(to_count(count), 1, kBucketCount));
}

BackupSource to_source(const Job::Origin& origin, const Napi::Object& section) {
  BackupSource source{to_scope(section["scope"])};
  if (section.Get("replica").IsUndefined()) return source;
  const auto replica = section.Get("replica").As<Napi::Object>();
  const bool is_sharded = to_text(replica["layout"]) == "sharded";
  source.replica = &shared::Replica::keyspace_of(
      origin.engine, origin.tenant, is_sharded ? shared::Layout::kSharded : shared::Layout::kWhole);
  const auto shard = [&](const char* name) {
    return static_cast<uint32_t>(std::min<uint64_t>(to_count(replica[name]), kShardCount));
  };
  if (replica.Has("firstShard")) source.shard_range = {shard("firstShard"), shard("endShard")};
  if (replica.Has("clockMs")) source.clock_ms = to_count(replica["clockMs"]);
  return source;
}

// By partition, the shards in which a replica's keyspace has keys.
std::map<uint32_t, ShardRange> find_parts(const Keyspace& keyspace, std::optional<uint32_t> home,
                                          uint32_t partitions) {
  std::map<uint32_t, ShardRange> parts;
  for (uint32_t shard = 0; shard < kShardCount; ++shard) {
    if (keyspace.shards[shard].shared_keys == 0) continue;
    const uint32_t partition = home.value_or(shared::partition_of_bucket(shard, partitions));
    parts.try_emplace(partition, shard, shard).first->second.second = shard + 1;
  }
  return parts;
}

Napi::Object describe_found(Runtime& runtime, Napi::Env env, Tenant& tenant, KeyDump dump) {
  Napi::Object found = Napi::Object::New(env);
  found["deadlineMs"] = Napi::BigInt::New(env, dump.deadline_ms);
  found["version"] = Napi::BigInt::New(env, dump.version);
  found["key"] = to_buffer(env, dump.key);
  found["value"] = describe_content(runtime, env, tenant, std::move(dump.content));
  return found;
}

}  // namespace

Napi::Value open_snapshot(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const Job::Origin origin = to_bulk_origin(runtime, section);
  const auto job = std::make_shared<OpenSnapshotJob>(origin, to_source(origin, section));
  return runtime.run(call.Env(), job, [&runtime, job](Napi::Env env) {
    return runtime.hold(env, std::move(job->snapshot));
  });
}

Napi::Value dump_keys(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto section = call[0].As<Napi::Object>();
  const Job::Origin origin = to_bulk_origin(runtime, section);
  const auto job =
      std::make_shared<DumpJob>(origin, runtime.held<std::shared_ptr<KeyspaceSnapshot>>(call[1]));
  if (const Napi::Value writer = section["writtenBy"]; !writer.IsUndefined()) {
    const bool is_first = to_text(writer) == "first release";
    (is_first ? job->page.end_version : job->page.first_version) = kFirstReleaseSequenceEnd;
  }
  return runtime.run(call.Env(), job, [&runtime, &tenant = origin.tenant, job](Napi::Env env) {
    SnapshotPage& dumped = job->page;
    Napi::Object page = Napi::Object::New(env);
    page["isLast"] = dumped.is_last;
    page["entries"] = to_buffer(env, dumped.entries);
    if (dumped.large)
      page["large"] = describe_found(runtime, env, tenant, std::move(*dumped.large));
    page["losses"] = to_array(env, dumped.losses, [&](const SnapshotPage::Loss& loss) {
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
  const auto job =
      std::make_shared<PeekJob>(origin, to_source(origin, section), to_string(call[1]));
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
  job->rule = load_rule_named(to_text(call[2]));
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
  const auto job =
      std::make_shared<MoveJob>(to_bulk_origin(runtime, section), to_scope(section["scope"]),
                                to_string(call[1]), to_string(call[2]));
  job->rule = load_rule_named(to_text(call[3]));
  return runtime.run(call.Env(), job, [job](Napi::Env env) {
    return Napi::Number::New(env, static_cast<int>(job->outcome));
  });
}

Napi::Value find_partitions(Runtime& /*runtime*/, const Napi::CallbackInfo& call) {
  const std::span<char> bytes = to_bytes(call[0]);
  const uint32_t partitions = to_partition_count(call[1]);
  const bool has_values = call[2].ToBoolean();
  std::vector<uint16_t> found;
  for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
    const uint32_t bucket = bucket_of(BackupEntry::take(rest, has_values).key);
    found.push_back(static_cast<uint16_t>(shared::partition_of_bucket(bucket, partitions)));
  }
  Napi::Uint16Array array = Napi::Uint16Array::New(call.Env(), found.size());
  std::ranges::copy(found, array.Data());
  return array;
}

Napi::Value describe_replica_parts(Runtime& runtime, const Napi::CallbackInfo& call) {
  const uint32_t partitions = to_partition_count(call[0]);
  Napi::Array described = Napi::Array::New(call.Env());
  for (const Tenant* tenant : runtime.engine.tenants().all()) {
    if (tenant->account() == nullptr) continue;
    for (const shared::Layout layout : {shared::Layout::kWhole, shared::Layout::kSharded}) {
      const Keyspace* keyspace = runtime.engine.store().accounts.find_replicas_of(
          *tenant->account(), shared::replication::scope_of(layout));
      if (keyspace == nullptr) continue;
      std::optional<uint32_t> home;
      if (layout == shared::Layout::kWhole)
        home = shared::home_partition(tenant->name(), partitions);
      for (const auto& [partition, shards] : find_parts(*keyspace, home, partitions)) {
        Napi::Object part = Napi::Object::New(call.Env());
        part["tenant"] = tenant->name();
        part["layout"] = home ? "whole" : "sharded";
        part["partition"] = partition;
        part["firstShard"] = shards.first;
        part["endShard"] = shards.second;
        described[described.Length()] = part;
      }
    }
  }
  return described;
}

Napi::Value count_whole_replicas(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.engine.check_loaded();
  const uint32_t partitions = to_partition_count(call[0]);
  uint32_t count = 0;
  for (uint32_t partition = 0; partition < partitions; ++partition) {
    const shared::Replica replica(runtime.engine, partition, partitions);
    if (shared::ownership::HeldReplica::was_whole(replica)) ++count;
  }
  return Napi::Value::From(call.Env(), count);
}

}  // namespace nearstore::binding
