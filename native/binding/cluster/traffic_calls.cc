#include "binding/cluster/traffic_calls.h"

#include <algorithm>

#include "binding/calls/statistics.h"
#include "binding/runtime/js_values.h"
#include "store/metadata/own_keys.h"

namespace nearstore::binding {
namespace {

using forwarding::TrafficReport;

// In the order of the enum.
constexpr std::array<const char*, forwarding::kPathCount> kPathNames = {"owner", "forwarded",
                                                                        "lease", "local"};

Napi::Object describe_partition_traffic(Napi::Env env, const TrafficReport::Partition& counts) {
  Napi::Object requests = Napi::Object::New(env);
  for (size_t path = 0; path < kPathNames.size(); ++path)
    requests[kPathNames[path]] = counts.requests[path];
  Napi::Object described = Napi::Object::New(env);
  described["requests"] = requests;
  described["executed"] = to_array(env, counts.executed, [&](const auto& by_origin) {
    Napi::Array entry = Napi::Array::New(env, 2);
    entry[0U] = by_origin.first;
    entry[1U] = by_origin.second;
    return entry;
  });
  return described;
}

// Queues and reads as a request does, but counts for no tenant.
class ReadProbe final : public Task {
 public:
  ReadProbe(Engine& engine, Flow& flow, std::function<void(int64_t)> on_done)
      : Task(flow), engine_(engine), on_done_(std::move(on_done)) {}

 private:
  Next run(Slice& slice) override {
    Transaction& transaction = engine_.transaction();
    try {
      transaction.run({log_of(slice.lane), marks_, *this},
                      [&] { transaction.find(own_keyspace(engine_.store()), "membership"); });
    } catch (const Refusal&) {  // NOLINT(bugprone-empty-catch): it has taken its time all the same.
    }
    engine_.emulate(slice.lane, {.requests = 1});
    on_done_(monotonic_ns() - started_ns_);
    return Next::kDone;
  }

  Engine& engine_;
  const std::function<void(int64_t)> on_done_;
  const int64_t started_ns_ = monotonic_ns();
  DurabilityMarks marks_;
};

}  // namespace

Napi::Value describe_shared_traffic(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  const auto& router = runtime.cluster.router;
  const TrafficReport report = router ? router->report() : TrafficReport{};
  Napi::Array partitions = Napi::Array::New(env);
  for (size_t partition = 0; partition < report.partitions.size(); ++partition) {
    const TrafficReport::Partition& counts = report.partitions[partition];
    if (counts.executed.empty() && std::ranges::max(counts.requests) == 0) continue;
    Napi::Object described = describe_partition_traffic(env, counts);
    described["partition"] = partition;
    partitions[partitions.Length()] = described;
  }
  Napi::Object latency = Napi::Object::New(env);
  latency["read"] = describe_totals(env, report.read_latency);
  latency["write"] = describe_totals(env, report.write_latency);
  Napi::Object described = Napi::Object::New(env);
  described["partitions"] = partitions;
  described["resentRequests"] = report.resent_requests;
  described["latency"] = latency;
  return described;
}

Napi::Value describe_lease_counts(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto& leases = runtime.cluster.leases;
  const shared::LeaseCounts counts = leases ? leases->counts() : shared::LeaseCounts{};
  Napi::Object described = Napi::Object::New(call.Env());
  described["granted"] = counts.granted;
  described["refused"] = counts.refused;
  described["recalled"] = counts.recalled;
  described["lateReaders"] = counts.late_readers;
  described["keptBytes"] = counts.kept_bytes;
  return described;
}

Napi::Value time_read(Runtime& runtime, const Napi::CallbackInfo& call) {
  Flow& flow = opened(runtime.cluster.probe_flow);
  const Napi::Promise::Deferred deferred(call.Env());
  const auto elapsed_ns = std::make_shared<int64_t>(0);
  const MainThread::Ticket ticket = runtime.main_thread.expect(
      [=](Napi::Env env) { deferred.Resolve(Napi::Value::From(env, *elapsed_ns / 1000)); });
  std::make_shared<ReadProbe>(runtime.engine, flow, [&runtime, ticket, elapsed_ns](int64_t ns) {
    *elapsed_ns = ns;
    runtime.main_thread.post(ticket);
  })->wake();
  return deferred.Promise();
}

}  // namespace nearstore::binding
