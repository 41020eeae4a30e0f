#pragma once

#include "store/errors/refusal.h"

namespace nearstore {

// A partition's allowance is too small for a write that the tenant's quota has room for, as far as
// this node knows. A larger one will come, so the client is not told that it is out of room.
class AllowanceDue final : public Refusal {
 public:
  explicit AllowanceDue(const std::string& message) : Refusal(Cause::kNoAllowance, message) {}
};

}  // namespace nearstore
