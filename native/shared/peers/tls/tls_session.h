#pragma once

#include <string_view>

#include "shared/peers/tls/tls_context.h"

namespace nearstore::shared {

// One side of a TLS 1.3 connection with a pre-shared key. It does no I/O, and one thread at a time
// uses it. Every failure is a std::runtime_error in words for an operator, and ends it.
class TlsSession {
 public:
  enum class Role { kCaller, kCallee };

  // RFC 8446 allows a key of AES-GCM about 2^24 records.
  static constexpr uint64_t kRecordsPerKey = uint64_t{1} << 22;

  TlsSession(const TlsContext& context, Role role, uint64_t records_per_key = kRecordsPerKey);
  TlsSession(const TlsSession&) = delete;

  // The other side has proved that it holds the key.
  bool is_established() const { return is_established_; }
  // Its key has been taken out of the context.
  bool is_revoked() const { return key_ && !context_.find_key(key_->identity); }

  // Takes all that came from the other side, and appends what that says. It may make output.
  void decrypt(std::string_view input, std::string& plaintext);
  // Once it is established.
  void encrypt(std::string_view plaintext);
  // What is to go to the other side. The caller takes it away.
  std::string& output() { return output_; }

 private:
  friend struct TlsCallbacks;

  void continue_handshake();
  const char* handshake_failure() const;

  const OpenSslLibrary& openssl_ = OpenSslLibrary::load();
  const TlsContext& context_;
  const Role role_;
  const uint64_t records_per_key_;
  const std::unique_ptr<OpenSslLibrary::Ssl, void (*)(OpenSslLibrary::Ssl*)> ssl_;
  std::optional<PreSharedKey> key_;
  std::string_view input_;
  std::string output_;
  std::optional<char> first_input_byte_;
  size_t handshake_bytes_ = 0;
  uint64_t record_count_ = 0;
  bool was_offered_unknown_key_ = false;
  bool is_established_ = false;
};

}  // namespace nearstore::shared
