#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <utility>
#include <vector>

namespace nearstore {

// A host as sidecar/engine/device describes it, which is where the figures are.
struct DeviceModel {
  // Points by a rising argument. Linear between them, and level outside them.
  using Curve = std::vector<std::pair<double, double>>;

  struct Access {
    Curve bytes_per_second_by_threads;
    Curve efficiency_by_size;
    double idle_latency_ns;
  };

  Access read;
  Access write;
  double cores;
  double request_ns;
  double core_turn_ns;
  double device_turn_bytes;
  // Everything takes this many times as long, so that a few real cores can play many.
  double slowdown;
};

// Makes each request take as long as it would on the modelled host, given the others that are
// being served. It stores nothing. Any thread may use it.
class EmulatedDevice {
 public:
  struct Request {
    bool is_interactive;
    bool is_write;
    uint64_t size_bytes;
  };

  // One request that is being served.
  struct Visit {
    bool is_write;
    double access_bytes;
    // The part of its time that it spends on the device.
    double presence = 1;
    // The mean for such a request, before the slowdown.
    double service_ns = 0;
  };

  explicit EmulatedDevice(DeviceModel model) : model_(std::move(model)) {}

  // Sleeps. The caller should hold no lock.
  void serve(const Request& request);
  // What the request would meet beside these.
  Visit plan(const Request& request, const std::list<Visit>& others) const;

 private:
  double ns_per_byte(const Visit& visit, double threads) const;

  const DeviceModel model_;
  std::mutex mutex_;
  std::list<Visit> visits_;
};

}  // namespace nearstore
