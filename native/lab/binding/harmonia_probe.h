#pragma once

#include <napi.h>

#include <stdexcept>

#include "binding/runtime/js_values.h"
#include "policy/tiering/harmonia/network.h"

namespace nearstore::binding {

// Runs the core's network on given weights and one state, to be compared with TensorFlow.js.
inline Napi::Value infer_harmonia(const Napi::CallbackInfo& call) {
  using harmonia::Network;
  const auto to_numbers = [env = call.Env()](std::span<const float> floats) {
    return to_array(env, floats, [env](float each) { return Napi::Number::New(env, each); });
  };

  const auto weights = to_floats(call[0]);
  const auto state = to_floats(call[1]);
  size_t tier_count = 2;
  while (tier_count < kMaxTiers && Network::weight_count(tier_count) < weights.size())
    ++tier_count;
  if (Network::weight_count(tier_count) != weights.size()) {
    throw std::invalid_argument("the weights fit no network for two to four tiers");
  }
  harmonia::Features features;
  if (state.size() != features.size()) throw std::invalid_argument("a state has seven features");
  std::ranges::copy(state, features.begin());

  Network network(tier_count);
  network.set_weights(weights);
  const Network::Values values = network.values(features);
  auto distributions = Napi::Array::New(call.Env());
  for (uint32_t tier = 0; tier < tier_count; ++tier) {
    distributions[tier] = to_numbers(network.distribution(features, static_cast<TierIndex>(tier)));
  }
  auto inference = Napi::Object::New(call.Env());
  inference["distributions"] = distributions;
  inference["values"] = to_numbers(std::span(values).first(tier_count));
  inference["action"] = network.best(values);
  return inference;
}

}  // namespace nearstore::binding
