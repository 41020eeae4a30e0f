#pragma once

#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {

// Keeps an owner's partition clock near real time, and ignores what only one wall clock says.
class Timekeeping {
 public:
  explicit Timekeeping(Context& context) : context_(context) {}

  // It needs no waking while the clocks agree.
  void step();

 private:
  Context& context_;
  Survey survey_{context_};
  std::optional<int64_t> disagrees_since_ns_;
};

}  // namespace nearstore::shared::ownership
