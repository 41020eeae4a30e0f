#pragma once

#include <atomic>
#include <unordered_map>
#include <vector>

#include "engine/tenants/tenant.h"
#include "engine/tracing/trace_context.h"
#include "engine/tracing/work.h"

namespace nearstore {

// One request on resp.sock, or several that were answered together.
struct RequestSpan {
  const Tenant* tenant = nullptr;
  std::string function;
  TraceContextRef context;
  // Zero unless the owner's span has been told it, to be its child.
  uint64_t id = 0;
  // Empty for a mix of commands.
  std::string_view command;
  // The first, and only if keys are shown.
  std::string key;
  // The prefix of the first error reply. The rest of it could quote a key or a value.
  std::string error;
  Scope scope = Scope::kNode;
  uint64_t requests = 0;
  uint64_t bytes = 0;
  int64_t start_ns = 0;
  int64_t end_ns = 0;
  Work work;
  // At an owner: the node whose client made the request.
  std::string origin_node;
};

// Keeps the lanes' spans until they are fetched. It never makes a request wait for that.
class Tracer {
 public:
  struct Settings {
    Sampling sampling;
    // For each tenant.
    int64_t slow_spans_per_second = 0;
    bool shows_keys = false;
  };
  struct Harvest {
    std::vector<RequestSpan> spans;
    uint64_t dropped_count = 0;
  };

  // Once only.
  void start(const Settings& settings);
  bool is_on() const { return is_on_.load(std::memory_order_acquire); }
  // Only once it is on.
  const Settings& settings() const { return settings_; }

  // Says whether work in `work.lane` that took this long is slow, and urgent.
  void judge(Work& work, Tenant& tenant, int64_t latency_ns, int64_t now_ns) const;
  void add(RequestSpan span);
  Harvest take();

 private:
  std::atomic<bool> is_on_ = false;
  Settings settings_;
  Lock lock_;
  Harvest harvest_;
  std::unordered_map<const Tenant*, size_t> span_counts_;
};

}  // namespace nearstore
