#include "shared/peers/tls/tls_context.h"

#include <algorithm>
#include <stdexcept>
#include <string_view>

namespace nearstore::shared {
namespace {

// The same secrets sign tokens, so no key made here may count there.
constexpr std::string_view kKeyPurpose = "nearstore peer links v2 key";
constexpr std::string_view kIdentityPurpose = "nearstore peer links v2 identity";

void derive_from_secret(std::string_view secret, std::string_view purpose,
                        std::span<unsigned char> output) {
  const OpenSslLibrary& openssl = OpenSslLibrary::load();
  OpenSslLibrary::KeyContext* hkdf = openssl.key_context_new_id(OpenSslLibrary::kHkdf, nullptr);
  size_t size_bytes = output.size();
  const bool is_derived =
      hkdf != nullptr && openssl.derive_init(hkdf) > 0 &&
      openssl.set_hkdf_md(hkdf, openssl.sha256()) > 0 &&
      openssl.set1_hkdf_key(hkdf, secret.data(), static_cast<int>(secret.size())) > 0 &&
      openssl.add1_hkdf_info(hkdf, purpose.data(), static_cast<int>(purpose.size())) > 0 &&
      openssl.derive(hkdf, output.data(), &size_bytes) > 0;
  openssl.key_context_free(hkdf);
  openssl.clear_errors();
  if (!is_derived) throw std::runtime_error("OpenSSL cannot derive a key from the secret");
}

}  // namespace

TlsContext::TlsContext(const std::vector<std::string>& secrets)
    : context_(OpenSslLibrary::load().context_new(OpenSslLibrary::load().tls_method()),
               OpenSslLibrary::load().context_free) {
  const OpenSslLibrary& openssl = OpenSslLibrary::load();
  const bool is_ready =
      context_ &&
      openssl.context_ctrl(get(), OpenSslLibrary::kSetMinVersion, OpenSslLibrary::kTls13, {}) > 0 &&
      openssl.context_set_ciphersuites(get(), "TLS_AES_128_GCM_SHA256") > 0 &&
      // A ticket would outlive the removal of its secret.
      openssl.context_set_num_tickets(get(), 0) > 0;
  openssl.clear_errors();
  if (!is_ready) throw std::runtime_error("OpenSSL does not offer TLS 1.3 with AES-128-GCM");
  openssl.context_ctrl(get(), OpenSslLibrary::kSetSessionCacheMode, 0, nullptr);
  set_secrets(secrets);
}

void TlsContext::set_secrets(const std::vector<std::string>& secrets) {
  if (secrets.empty()) throw std::runtime_error("links between sidecars need a secret");
  std::vector<PreSharedKey> keys;
  for (const std::string& secret : secrets) {
    PreSharedKey& derived = keys.emplace_back();
    derive_from_secret(secret, kKeyPurpose, derived.key);
    derive_from_secret(secret, kIdentityPurpose, derived.identity);
  }
  const std::lock_guard lock(mutex_);
  keys_ = std::move(keys);
}

PreSharedKey TlsContext::first_key() const {
  const std::lock_guard lock(mutex_);
  return keys_.front();
}

std::optional<PreSharedKey> TlsContext::find_key(std::span<const unsigned char> identity) const {
  const std::lock_guard lock(mutex_);
  for (const PreSharedKey& key : keys_) {
    if (std::ranges::equal(key.identity, identity)) return key;
  }
  return std::nullopt;
}

}  // namespace nearstore::shared
