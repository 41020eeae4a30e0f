#pragma once

#include <unordered_set>

#include "power_loss/simulation/clients.h"
#include "power_loss/simulation/coverage.h"

namespace nearstore::power_loss {

// Crashes a run. Most crashes are only tried: while the running store stands still in a call of its
// device, another is recovered from what a crash would leave, and then the devices are rolled back.
// The others throw Crash, so that later ones start from what they left.
class Examiner {
 public:
  Examiner(Scene& scene, Coverage& coverage, uint64_t seed);

  void on_moment(bool is_at_header);
  // After a Crash, or to begin.
  void restart();
  // The kinds of the latest crash, for a failure's message.
  std::string describe() const;

 private:
  // What has happened since the store last served.
  struct Outage {
    // The running store has a depth of zero.
    int depth = 0;
    bool has_lost_power = false;
    bool has_grown = false;
    // Whether this recovery is crashed in turn.
    bool is_interrupted = false;
    uint64_t fingerprint = 0;
    std::vector<std::string_view> kinds;
  };

  void crash();
  void try_crash(std::unordered_set<uint64_t>& tried);
  void recover_and_judge();
  Image judge(Store& store);
  void survey(const Store& store);

  Scene& scene_;
  Machine& machine_;
  Coverage& coverage_;
  Dice dice_;
  const uint64_t tries_one_in_;
  const uint64_t crashes_one_in_;
  Outage outage_;
  bool is_trying_ = false;
  std::unordered_set<uint64_t> fingerprints_;
};

}  // namespace nearstore::power_loss
