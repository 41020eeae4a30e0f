#include "resp/access.h"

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
  Tenant& tenant = authenticator_ ? tenants.guests() : tenants.named(kDefaultName);
  identity_ = {&tenant, std::string(kDefaultName)};
  behaviour_ = std::make_shared<Behaviour>();
  claim_.reset();
  credentials_ = {};
  recheck_.reset();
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
  if (const auto* refusal = std::get_if<Refusal>(login->verdict())) throw Refusal(*refusal);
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
}

std::shared_ptr<Login> Access::ask(Credentials credentials) {
  auto login = std::make_shared<Login>(std::move(credentials), waiter_);
  authenticator_(login);
  return login;
}

}  // namespace nearstore::resp
