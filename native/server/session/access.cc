#include "server/session/access.h"

#include <utility>

namespace nearstore::resp {
namespace {

// Keeps a connection from asking with every command while it cannot be told anything new.
constexpr int64_t kMinRecheckGapMs = 1000;

}  // namespace

Access::Access(Engine& engine, const Authenticator& authenticator, Waiter& waiter)
    : engine_(engine), authenticator_(authenticator), waiter_(waiter) {
  reset();
}

void Access::reset() {
  Tenants& tenants = engine_.tenants();
  Tenant& tenant = authenticator_ ? tenants.anonymous() : tenants.named(kDefaultName);
  identity_ = {&tenant, std::string(kDefaultName)};
  behaviour_ = std::make_shared<Behaviour>();
  if (authenticator_) claim_.reset();
  credentials_ = {};
  recheck_.reset();
}

// A wall clock that is set back must not lengthen the time for which a credential is trusted.
void Access::note_time(int64_t now_ns) {
  now_ms_ = std::max(unix_time_ms(), now_ns / kNsPerMs + identity_.clock_offset_ms);
}

// Where nobody authenticates, a connection belongs to its tenant before it has said anything.
void Access::try_claim() {
  try {
    claim_ = std::make_unique<ConnectionClaim>(*identity_.tenant);
  } catch (const Refusal&) {  // NOLINT(bugprone-empty-catch)
    // Its first command tries again, and gets the refusal.
  }
}

bool Access::log_in(Credentials credentials) {
  if (!authenticator_) {
    // Whoever can reach the socket is the default tenant, so any credential will do.
    become({identity_.tenant, std::move(credentials.function)});
    return true;
  }
  if (!login_) login_ = ask(credentials);
  if (login_->verdict() == nullptr) return false;
  const std::shared_ptr<Login> login = std::exchange(login_, nullptr);
  if (const auto* refusal = std::get_if<Refusal>(login->verdict())) {
    if (refusal->cause() == Refusal::Cause::kWrongCredential) ++wrong_logins_;
    if (!has_failed_too_often()) throw Refusal(*refusal);
    throw Refusal(refusal->cause(), std::string(refusal->what()) + "; a connection ends after " +
                                        std::to_string(kMaxWrongLogins) + " wrong credentials");
  }
  wrong_logins_ = 0;
  become(std::get<Identity>(*login->verdict()));
  credentials_ = std::move(credentials);
  recheck_.reset();
  return true;
}

bool Access::check_again() {
  if (!is_granted()) throw Refusal(Refusal::Cause::kNoCredential, "Authentication required.");
  if (!claim_) claim_ = std::make_unique<ConnectionClaim>(*identity_.tenant);
  if (recheck_ && recheck_->verdict() != nullptr) {
    take_recheck(*std::exchange(recheck_, nullptr)->verdict());
  }
  if (now_ms_ < identity_.recheck_at_ms) return true;
  if (!recheck_) recheck_ = ask(credentials_);
  return now_ms_ < identity_.expires_at_ms;
}

void Access::take_recheck(const Login::Verdict& verdict) {
  const auto* refusal = std::get_if<Refusal>(&verdict);
  if (refusal == nullptr && std::get<Identity>(verdict).tenant == identity_.tenant) {
    become(std::get<Identity>(verdict));
  } else if (refusal == nullptr || refusal->cause() != Refusal::Cause::kTryAgain) {
    reset();
    throw Refusal(Refusal::Cause::kNoCredential,
                  refusal != nullptr ? refusal->what() : "the credential has changed hands");
  } else if (now_ms_ >= identity_.expires_at_ms) {
    throw Refusal(*refusal);
  } else {
    identity_.recheck_at_ms = std::min(now_ms_ + kMinRecheckGapMs, identity_.expires_at_ms);
  }
}

void Access::become(Identity identity) {
  const bool is_same_tenant = identity.tenant == identity_.tenant;
  if (!is_same_tenant || !claim_) claim_ = std::make_unique<ConnectionClaim>(*identity.tenant);
  if (!is_same_tenant || identity.function != identity_.function) {
    behaviour_ = identity.tenant->behaviour_of(identity.function);
  }
  identity_ = std::move(identity);
  identity_.recheck_at_ms = std::min(identity_.recheck_at_ms, identity_.expires_at_ms);
  note_time(monotonic_ns());
}

std::shared_ptr<Login> Access::ask(Credentials credentials) {
  auto login = std::make_shared<Login>(std::move(credentials), waiter_);
  authenticator_(login);
  return login;
}

}  // namespace nearstore::resp
