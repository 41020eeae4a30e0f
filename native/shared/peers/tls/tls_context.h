#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "shared/peers/tls/openssl_library.h"

namespace nearstore::shared {

// What one secret becomes.
struct PreSharedKey {
  std::array<unsigned char, 32> key;
  // Sent in the clear, to say which key is meant.
  std::array<unsigned char, 16> identity;
};

// The settings and keys that all of a node's TLS sessions share. For any thread.
class TlsContext {
 public:
  // Throws std::runtime_error.
  explicit TlsContext(const std::vector<std::string>& secrets);

  OpenSslLibrary::Context* get() const { return context_.get(); }
  // Throws std::runtime_error, with nothing changed.
  void set_secrets(const std::vector<std::string>& secrets);
  PreSharedKey first_key() const;
  std::optional<PreSharedKey> find_key(std::span<const unsigned char> identity) const;

 private:
  const std::unique_ptr<OpenSslLibrary::Context, void (*)(OpenSslLibrary::Context*)> context_;
  mutable std::mutex mutex_;
  std::vector<PreSharedKey> keys_;
};

}  // namespace nearstore::shared
