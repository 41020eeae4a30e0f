#pragma once

#include <span>
#include <vector>

namespace nearstore {

// The part of a policy that outlasts a restart, or that is trained elsewhere. A policy that learns
// nothing keeps these defaults. They are called under the same lock as the policy's other methods.
class Learner {
 public:
  virtual ~Learner() = default;

  // All that it has learned.
  virtual std::vector<float> parameters() const { return {}; }
  // False, with nothing changed, if they do not fit or are not finite.
  virtual bool load(std::span<const float> parameters) { return parameters.empty(); }
  // For a trainer outside: what has happened since the last call, of which it keeps a bounded part.
  virtual std::vector<float> take_experience() { return {}; }
};

}  // namespace nearstore
