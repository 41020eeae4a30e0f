#pragma once

#include <map>
#include <random>
#include <string>

#include "engine/engine.h"

namespace nearstore {

// One thread's use of a running engine. It checks what it is told, and throws std::logic_error if
// that is wrong, or ServerGone at the end.
class Caller {
 public:
  virtual ~Caller() = default;

  virtual void play_round() = 0;

  std::atomic<uint64_t> rounds = 0;
  // Acknowledged values of the node scope of kStressedTenant, which have to outlast the engine.
  std::map<std::string, std::string> promised;
};

constexpr std::string_view kStressedTenant = "shop";

// Several of each kind. A credential is the name of its tenant.
std::vector<std::unique_ptr<Caller>> make_socket_callers(const std::string& socket_path);
// Runs jobs, as the HTTP socket does.
std::unique_ptr<Caller> make_job_caller(Engine& engine, const std::atomic<bool>& is_over);

inline void require(bool holds, const std::string& claim) {
  if (!holds) throw std::logic_error("it is not so that " + claim);
}

}  // namespace nearstore
