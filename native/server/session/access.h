#pragma once

#include "engine/engine.h"
#include "server/session/login.h"

namespace nearstore::resp {

// A connection's standing: as whom it may act, and for how long.
class Access {
 public:
  // Before it has authenticated, a connection gets to send little more than a credential.
  static constexpr uint64_t kMaxCredentialBytes = 8 * kKiB;

  Access(Engine& engine, const Authenticator& authenticator, Waiter& waiter);

  bool is_granted() const { return identity_.tenant != &engine_.tenants().anonymous(); }
  // No tenant's count covers it: it has proved none, or its tenant has no room for it.
  bool is_anonymous() const { return claim_ == nullptr; }
  // Its last logins were all wrong, and so many that it has to go.
  bool has_failed_too_often() const { return wrong_logins_ >= kMaxWrongLogins; }
  bool is_logging_in() const { return login_ != nullptr; }
  const Identity& identity() const { return identity_; }
  Behaviour& behaviour() const { return *behaviour_; }

  void begin_slice(int64_t now_ns) {
    if (authenticator_) return note_time(now_ns);
    if (!claim_) try_claim();
  }
  // These two return false if the waiter has to wait for a verdict, and then call again. Both
  // throw a Refusal. A login that fails leaves the connection who it was.
  bool log_in(Credentials credentials);
  bool check() { return (claim_ && now_ms_ < identity_.recheck_at_ms) || check_again(); }
  // Back to how the connection began.
  void reset();
  void end() { claim_.reset(); }

 private:
  static constexpr int kMaxWrongLogins = 8;

  void note_time(int64_t now_ns);
  void try_claim();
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
  int wrong_logins_ = 0;
};

}  // namespace nearstore::resp
