#include "binding/calls/tenancy.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

constexpr double kMinWeight = 1e-6;
constexpr double kMaxWeight = 1e6;

int64_t to_limit(const Napi::Value& value) {
  const bool is_unlimited = value.IsUndefined() || to_double(value) > 1e15;
  return is_unlimited ? kUnlimited : static_cast<int64_t>(to_count(value));
}

TenantLimits to_limits(const Napi::Value& value) {
  const auto limits = value.As<Napi::Object>();
  const Napi::Value given_weight = limits["weight"];
  const double weight = given_weight.IsUndefined() ? 1.0 : to_double(given_weight);
  if (!(weight >= kMinWeight && weight <= kMaxWeight)) {
    throw Napi::RangeError::New(value.Env(), "a weight is from 0.000001 to 1000000");
  }
  return {to_limit(limits["quotaBytes"]),     to_limit(limits["maxKeys"]),
          to_limit(limits["maxConnections"]), weight,
          to_limit(limits["p99TargetNs"]),    limits.Get("isSharded").ToBoolean()};
}

resp::Login::Verdict to_verdict(Runtime& runtime, const Napi::Object& verdict) {
  if (verdict.Has("code")) {
    const bool is_wrong = to_text(verdict["code"]) == name_of(Refusal::Cause::kWrongCredential);
    return Refusal(is_wrong ? Refusal::Cause::kWrongCredential : Refusal::Cause::kTryAgain,
                   to_text(verdict["message"]));
  }
  resp::Identity identity{
      .tenant = &runtime.engine.tenants().named(to_text(verdict["tenant"])),
      .function = to_text(verdict["function"]),
      .recheck_at_ms = to_limit(verdict["recheckAtMs"]),
      .expires_at_ms = to_limit(verdict["expiresAtMs"]),
  };
  if (const Napi::Value declared = verdict["declaredClass"]; !declared.IsUndefined()) {
    identity.declared_lane = to_lane(declared.As<Napi::Object>().Get("lane"));
    identity.declared_reason = to_text(declared.As<Napi::Object>().Get("reason"));
  }
  return identity;
}

// Hands `use` an authenticator that asks `on_login`, or none if that is undefined.
template <typename Use>
void with_authenticator(Runtime& runtime, const Napi::Value& on_login, const Use& use) {
  if (on_login.IsUndefined()) return use(nullptr);
  // Without logins there is one tenant, and nobody to keep room for.
  runtime.engine.store().accounts.keep_reserve();
  const auto callback =
      std::make_shared<Napi::FunctionReference>(Napi::Persistent(on_login.As<Napi::Function>()));
  auto relay = std::make_unique<Relay<resp::Login>>(
      runtime.main_thread, [&runtime, callback](Napi::Env env, std::shared_ptr<resp::Login> login) {
        Napi::Object asked = Napi::Object::New(env);
        asked["credential"] = login->credentials.secret;
        asked["function"] = login->credentials.function;
        asked["handle"] = runtime.hold(env, std::move(login));
        callback->Call({asked});
      });
  use([target = relay.get()](std::shared_ptr<resp::Login> login) {
    target->send(std::move(login));
  });
  runtime.login_relay = std::move(relay);
}

}  // namespace

Napi::Value listen_on(Runtime& runtime, const Napi::CallbackInfo& call) {
  with_authenticator(runtime, call[1], [&](resp::Authenticator authenticator) {
    runtime.server.listen(to_text(call[0]), std::move(authenticator));
  });
  return call.Env().Undefined();
}

Napi::Value require_logins(Runtime& runtime, const Napi::CallbackInfo& call) {
  with_authenticator(runtime, call[0], [&](resp::Authenticator authenticator) {
    runtime.server.authenticate_with(std::move(authenticator));
  });
  return call.Env().Undefined();
}

Napi::Value describe_pool_secret(Runtime& runtime, const Napi::CallbackInfo& call) {
  return to_buffer(call.Env(), bytes_of(runtime.engine.store().pool.superblock.hash_seed));
}

Napi::Value accept_from(Runtime& runtime, const Napi::CallbackInfo& call) {
  const bool is_redis = to_text(call[1]) == resp::kRedisSocket.name;
  runtime.server.accept_from(Descriptor(static_cast<int>(to_count(call[0]))),
                             is_redis ? resp::kRedisSocket : resp::kRespSocket);
  return call.Env().Undefined();
}

Napi::Value settle_login(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.held<std::shared_ptr<resp::Login>>(call[0])->settle(
      to_verdict(runtime, call[1].As<Napi::Object>()));
  runtime.release(call[0]);
  return call.Env().Undefined();
}

Napi::Value configure_tenants(Runtime& runtime, const Napi::CallbackInfo& call) {
  TenantTable table{.others = to_limits(call[1])};
  for_each_in(call[0], [&](const Napi::Value& each) {
    const auto entry = each.As<Napi::Array>();
    table.listed[to_text(entry.Get(0U))] = to_limits(entry.Get(1U));
  });
  runtime.engine.tenants().configure(std::move(table));
  return call.Env().Undefined();
}

Napi::Value count_refusal(Runtime& runtime, const Napi::CallbackInfo& call) {
  const std::string code = to_text(call[1]);
  Tenant* tenant = runtime.engine.tenants().find(to_text(call[0]));
  for (const Refusal::Cause cause : kCountedRefusals) {
    if (tenant != nullptr && code == name_of(cause)) tenant->count_refusal(cause);
  }
  return call.Env().Undefined();
}

Napi::Value claim_connection(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  return runtime.hold(call.Env(), std::make_unique<ConnectionClaim>(tenant));
}

Napi::Value borrow_connections(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto wanted = static_cast<int64_t>(to_count(call[0]));
  const int64_t loan =
      runtime.engine.tenants().loans().renew(ConnectionLoans::Borrower::kHttp, wanted);
  return Napi::Number::New(call.Env(), static_cast<double>(loan));
}

Napi::Value hold_buffers(Runtime& runtime, const Napi::CallbackInfo& call) {
  runtime.held<std::unique_ptr<ConnectionClaim>>(call[0])->hold_buffers(to_count(call[1]));
  return call.Env().Undefined();
}

}  // namespace nearstore::binding
