#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace nearstore {

// What a batch thread puts off until it has run a few more slices, or has no more to run. A send
// costs little more for the work of ten slices than for that of one, and wakes its reader once.
class Errands {
 public:
  // For as long as it lasts, they are the calling thread's.
  Errands();
  Errands(const Errands&) = delete;
  Errands& operator=(const Errands&) = delete;
  ~Errands();

  // False on a thread that puts nothing off, and the caller then does the work itself. Otherwise
  // the first work for each subject is kept. It must not throw, and is done outside any slice.
  static bool put_off(const void* subject, std::function<void()> work);

  bool is_empty() const { return errands_.empty(); }
  void note_cost(uint64_t cost) { cost_ += is_empty() ? 0 : cost; }
  // Of the slices since the first was put off.
  uint64_t cost() const { return cost_; }
  void run();

 private:
  struct Errand {
    const void* subject;
    std::function<void()> work;
  };

  std::vector<Errand> errands_;
  uint64_t cost_ = 0;
};

}  // namespace nearstore
