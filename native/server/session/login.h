#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>

#include "engine/tenants/tenant.h"
#include "system/clock.h"

namespace nearstore::resp {

struct Credentials {
  std::string function;
  std::string secret;
};

// Who a connection is. Times are Unix milliseconds.
struct Identity {
  Tenant* tenant;
  std::string function;
  // From an annotation, a token or the action's metadata, and which of them.
  std::optional<LaneId> declared_lane;
  std::string declared_reason;
  // From the first, commands have the credential checked again; from the second, they wait for it.
  int64_t recheck_at_ms = kUnlimited;
  int64_t expires_at_ms = kUnlimited;
  // How far the wall clock was ahead of the monotonic one when those times were set.
  int64_t clock_offset_ms = unix_time_ms() - monotonic_ns() / kNsPerMs;
};

// A credential on its way to be checked, on some other thread.
class Login {
 public:
  using Verdict = std::variant<Identity, Refusal>;

  Login(Credentials presented, Waiter& waiter)
      : credentials(std::move(presented)), waiter_(waiter.weak_from_this()) {}

  // Null until it is settled.
  const Verdict* verdict() const { return is_settled_ ? &verdict_ : nullptr; }
  // Once only.
  void settle(Verdict verdict) {
    verdict_ = std::move(verdict);
    is_settled_ = true;
    if (const WaiterRef waiter = waiter_.lock()) waiter->wake();
  }

  const Credentials credentials;

 private:
  const std::weak_ptr<Waiter> waiter_;
  Verdict verdict_;
  std::atomic<bool> is_settled_ = false;
};

// Called on a lane's thread, so it must not block. Empty where nobody has to authenticate.
using Authenticator = std::function<void(std::shared_ptr<Login>)>;

}  // namespace nearstore::resp
