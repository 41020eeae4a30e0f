#pragma once

#include "engine/engine.h"
#include "resp/login.h"

namespace nearstore::resp {

// A connection's standing: as whom it may act, and for how long.
class Access {
 public:
  // Before it has authenticated, a connection gets to send little more than a credential.
  static constexpr uint64_t kMaxCredentialBytes = 8 * kKiB;

  Access(Engine& engine, const Authenticator& authenticator, Waiter& waiter);

  bool is_granted() const { return identity_.tenant != &engine_.tenants().guests(); }
  bool is_logging_in() const { return login_ != nullptr; }
  const Identity& identity() const { return identity_; }
  Behaviour& behaviour() const { return *behaviour_; }

  // Reads the clock, once for a slice.
  void note_time() {
    if (authenticator_) now_ms_ = unix_time_ms();
  }
  // These two return false if the waiter has to wait for a verdict, and then call again. Both
  // throw a Refusal. A login that fails leaves the connection who it was.
  bool log_in(Credentials credentials);
  bool check() { return (claim_ && now_ms_ < identity_.recheck_at_ms) || check_again(); }
  // For work that the cluster has admitted on another connection.
  void assume(Tenant& tenant) { identity_.tenant = &tenant; }
  // Back to how the connection began.
  void reset();

 private:
  bool check_again();
  void take_recheck(const Login::Verdict& verdict);
  void become(Identity identity);
  std::shared_ptr<Login> ask(Credentials credentials);

  Engine& engine_;
  const Authenticator& authenticator_;
  Waiter& waiter_;
  Identity identity_;
  std::shared_ptr<Behaviour> behaviour_;
  std::unique_ptr<ConnectionClaim> claim_;
  Credentials credentials_;
  std::shared_ptr<Login> login_;
  std::shared_ptr<Login> recheck_;
  int64_t now_ms_ = 0;
};

}  // namespace nearstore::resp
