#include "lab/binding/tiering_simulation_object.h"

#include <stdexcept>

#include "binding/runtime/js_values.h"
#include "lab/simulation/tiering/tiering_simulation.h"

namespace nearstore::binding {
namespace {

template <typename Element>
std::span<const Element> to_span(const Napi::Value& value) {
  const auto array = value.As<Napi::TypedArrayOf<Element>>();
  if (!value.IsTypedArray() || array.ElementSize() != sizeof(Element)) {
    throw std::invalid_argument("a typed array of another kind was expected");
  }
  return {array.Data(), array.ElementLength()};
}

std::vector<TraceEntry> to_trace(const Napi::Object& columns) {
  const auto times_ns = to_span<double>(columns["timesNs"]);
  const auto keys = to_span<uint32_t>(columns["keyIds"]);
  const auto sizes_bytes = to_span<uint32_t>(columns["sizesBytes"]);
  const auto ops = to_span<uint8_t>(columns["ops"]);
  const size_t length = times_ns.size();
  if (keys.size() != length || sizes_bytes.size() != length || ops.size() != length) {
    throw std::invalid_argument("the columns of a trace must be equally long");
  }
  std::vector<TraceEntry> trace(length);
  for (size_t row = 0; row < length; ++row) {
    trace[row] = {times_ns[row], keys[row], sizes_bytes[row], static_cast<TraceOp>(ops[row])};
  }
  return trace;
}

TierModel to_tier(const Napi::Object& tier) {
  const auto number = [&](const char* name) { return to_double(tier[name]); };
  return {{number("readLatencyNs"), number("writeLatencyNs"), number("readBytesPerSecond") / 1e9,
           number("writeBytesPerSecond") / 1e9},
          to_count(tier["capacityBytes"])};
}

TieringScenario to_scenario(const Napi::Object& options) {
  TieringScenario scenario{.trace = to_trace(options),
                           .max_outstanding = to_count(options["maxOutstanding"]),
                           .warm_up_entries = to_count(options["warmUpRequests"])};
  for_each_in(options["tiers"], [&](const Napi::Value& tier) {
    scenario.tiers.push_back(to_tier(tier.As<Napi::Object>()));
  });
  return scenario;
}

Napi::Value from_metrics(Napi::Env env, const TieringMetrics& metrics) {
  auto object = Napi::Object::New(env);
  object["requests"] = metrics.requests;
  object["meanLatencyUs"] = metrics.mean_latency_us;
  object["p99Us"] = metrics.p99_us;
  object["weightedResponse"] = metrics.weighted_response;
  object["bytesMigrated"] = metrics.bytes_migrated;
  object["writeAmplification"] = metrics.write_amplification;
  object["fastShare"] = metrics.fast_share;
  return object;
}

class SimulationObject : public Napi::ObjectWrap<SimulationObject> {
 public:
  using Call = const Napi::CallbackInfo&;

  explicit SimulationObject(Call call)
      : ObjectWrap(call),
        simulation_(TieringSimulation::open(to_scenario(call[0].As<Napi::Object>()),
                                            to_text(call[1]), to_count(call[2]))) {}

  Napi::Value advance(Call call) {
    return Napi::Boolean::New(call.Env(), simulation().advance(to_count(call[0])));
  }
  Napi::Value metrics(Call call) { return from_metrics(call.Env(), simulation().metrics()); }
  Napi::Value take_stretch(Call call) {
    return from_metrics(call.Env(), simulation().take_stretch());
  }
  Napi::Value parameters(Call call) {
    return to_float_array(call.Env(), simulation().learner().parameters());
  }
  Napi::Value load(Call call) {
    return Napi::Boolean::New(call.Env(), simulation().learner().load(to_floats(call[0])));
  }
  Napi::Value take_experience(Call call) {
    return to_float_array(call.Env(), simulation().learner().take_experience());
  }
  void close(Call /*call*/) { simulation_.reset(); }

 private:
  TieringSimulation& simulation() {
    if (!simulation_) throw std::logic_error("the simulation is closed");
    return *simulation_;
  }

  std::unique_ptr<TieringSimulation> simulation_;
};

}  // namespace

Napi::Function define_tiering_simulation_class(Napi::Env env) {
  using Self = SimulationObject;
  return Self::DefineClass(env, "TieringSimulation",
                           {Self::InstanceMethod("advance", &Self::advance),
                            Self::InstanceMethod("metrics", &Self::metrics),
                            Self::InstanceMethod("takeStretch", &Self::take_stretch),
                            Self::InstanceMethod("parameters", &Self::parameters),
                            Self::InstanceMethod("load", &Self::load),
                            Self::InstanceMethod("takeExperience", &Self::take_experience),
                            Self::InstanceMethod("close", &Self::close)});
}

}  // namespace nearstore::binding
