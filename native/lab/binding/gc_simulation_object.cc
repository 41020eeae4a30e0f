#include "lab/binding/gc_simulation_object.h"

#include "binding/runtime/js_values.h"
#include "lab/simulation/gc/run.h"
#include "lab/simulation/gc/synthetic.h"
#include "policy/gc/catalog.h"

namespace nearstore::binding {
namespace {

gc_model::Trace to_trace(const Napi::Value& source, uint64_t seed) {
  if (source.IsString()) return gc_model::synthesize(to_text(source), seed);
  const auto numbers = source.As<Napi::Float64Array>();
  gc_model::Trace trace;
  for (size_t at = 0; at + 4 <= numbers.ElementLength(); at += 4) {
    const double* row = numbers.Data() + at;
    trace.push_back({row[0], static_cast<uint32_t>(row[1]), static_cast<uint32_t>(row[2]),
                     static_cast<TraceOp>(row[3])});
  }
  return trace;
}

gc_model::Scenario to_gc_scenario(const Napi::Object& options) {
  const uint64_t seed = to_count(options["seed"]);
  const double fill = options.Get("fill").As<Napi::Number>();
  return gc_model::Scenario::of(to_trace(options["source"], seed),
                                {fill, seed, to_count(options["requests"])});
}

Napi::Object describe(Napi::Env env, const gc_model::Outcome& outcome) {
  Napi::Array timeline = Napi::Array::New(env);
  for (const gc_model::Interval& interval : outcome.timeline) {
    Napi::Object entry = Napi::Object::New(env);
    entry["timeNs"] = interval.time_ns;
    entry["worstLatencyNs"] = interval.worst_latency_ns;
    entry["leastSpareSegments"] = interval.least_spare_segments;
    timeline[timeline.Length()] = entry;
  }
  Napi::Object run = Napi::Object::New(env);
  run["p99Ns"] = outcome.p99_ns;
  run["p9999Ns"] = outcome.p9999_ns;
  run["writeAmplification"] = outcome.write_amplification;
  run["collectedSegments"] = outcome.collected_segments;
  run["timeline"] = timeline;
  return run;
}

class GcSimulation final : public Napi::ObjectWrap<GcSimulation> {
 public:
  explicit GcSimulation(const Napi::CallbackInfo& call)
      : ObjectWrap(call),
        scenario_(to_gc_scenario(call[0].As<Napi::Object>())),
        seed_(to_count(call[0].As<Napi::Object>()["seed"])) {
    auto self = call.This().As<Napi::Object>();
    self["segments"] = scenario_->log.space().segments;
    self["segmentBytes"] = scenario_->log.space().segment_bytes;
    self["requests"] = scenario_->request_count();
  }

  Napi::Value run(const Napi::CallbackInfo& call) {
    const auto policy = call[0].IsUndefined() ? nullptr : make_gc_policy(to_text(call[0]), seed_);
    return describe(call.Env(), gc_model::run(scenario_.value(), policy.get()));
  }

  void close(const Napi::CallbackInfo& /*call*/) { scenario_.reset(); }

 private:
  std::optional<gc_model::Scenario> scenario_;
  const uint32_t seed_;
};

}  // namespace

Napi::Function define_gc_simulation_class(Napi::Env env) {
  return GcSimulation::DefineClass(env, "GcSimulation",
                                   {GcSimulation::InstanceMethod<&GcSimulation::run>("run"),
                                    GcSimulation::InstanceMethod<&GcSimulation::close>("close")});
}

}  // namespace nearstore::binding
