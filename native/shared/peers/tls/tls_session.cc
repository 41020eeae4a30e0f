#include "shared/peers/tls/tls_session.h"

#include <stdexcept>

#include "system/bytes.h"

namespace nearstore::shared {
namespace {

constexpr size_t kTlsRecordBytes = 16 * kKiB;
constexpr size_t kMaxHandshakeBytes = 8 * kKiB;
constexpr char kAlertRecordType = 21;
constexpr std::array<unsigned char, 2> kAes128GcmSha256 = {0x13, 0x01};

}  // namespace

// What OpenSSL calls. No exception may pass through it.
struct TlsCallbacks {
  using Library = OpenSslLibrary;

  static const Library& openssl() { return Library::load(); }
  static TlsSession& session_of(Library::Bio* bio) {
    return *static_cast<TlsSession*>(openssl().bio_get_data(bio));
  }
  static TlsSession& session_of(Library::Ssl* ssl) {
    return *static_cast<TlsSession*>(openssl().get_ex_data(ssl, 0));
  }

  static int read(Library::Bio* bio, char* target, int size_bytes) {
    std::string_view& input = session_of(bio).input_;
    openssl().bio_clear_flags(bio, Library::kBioRetryFlags);
    if (input.empty()) {
      openssl().bio_set_flags(bio, Library::kBioRetryRead);
      return -1;
    }
    const size_t count = input.copy(target, size_bytes);
    input.remove_prefix(count);
    return static_cast<int>(count);
  }
  static int write(Library::Bio* bio, const char* bytes, int size_bytes) {
    try {
      session_of(bio).output_.append(bytes, size_bytes);
      return size_bytes;
    } catch (const std::bad_alloc&) {
      return -1;
    }
  }
  static long control(Library::Bio*, int command, long, void*) {
    return command == Library::kBioFlush ? 1 : 0;
  }
  static const Library::BioMethod* bio_method() {
    static const Library::BioMethod* const method = [] {
      Library::BioMethod* made = openssl().bio_meth_new(Library::kBioSourceSink, "nearstore");
      if (made == nullptr) throw std::bad_alloc();
      openssl().bio_meth_set_read(made, read);
      openssl().bio_meth_set_write(made, write);
      openssl().bio_meth_set_ctrl(made, control);
      return made;
    }();
    return method;
  }

  static int give_key(Library::Ssl* ssl, const PreSharedKey& key, Library::Session** result) {
    Library::Session* made = openssl().session_new();
    if (made != nullptr &&
        openssl().session_set1_master_key(made, key.key.data(), key.key.size()) > 0 &&
        openssl().session_set_cipher(made, openssl().cipher_find(ssl, kAes128GcmSha256.data())) >
            0 &&
        openssl().session_set_protocol_version(made, Library::kTls13) > 0) {
      *result = made;
      return 1;
    }
    openssl().session_free(made);
    return 0;
  }
  static int use_key(Library::Ssl* ssl, const Library::Digest*, const Library::Byte** identity,
                     size_t* identity_bytes, Library::Session** result) {
    const PreSharedKey& key = *session_of(ssl).key_;
    *identity = key.identity.data();
    *identity_bytes = key.identity.size();
    return give_key(ssl, key, result);
  }
  static int find_key(Library::Ssl* ssl, const Library::Byte* identity, size_t identity_bytes,
                      Library::Session** result) {
    TlsSession& session = session_of(ssl);
    session.key_ = session.context_.find_key({identity, identity_bytes});
    session.was_offered_unknown_key_ = !session.key_;
    return session.key_ ? give_key(ssl, *session.key_, result) : 0;
  }
};

TlsSession::TlsSession(const TlsContext& context, Role role, uint64_t records_per_key)
    : context_(context),
      role_(role),
      records_per_key_(records_per_key),
      ssl_(openssl_.ssl_new(context.get()), openssl_.ssl_free) {
  if (!ssl_ || openssl_.set_ex_data(ssl_.get(), 0, this) <= 0) throw std::bad_alloc();
  OpenSslLibrary::Bio* bio = openssl_.bio_new(TlsCallbacks::bio_method());
  if (bio == nullptr) throw std::bad_alloc();
  openssl_.bio_set_data(bio, this);
  openssl_.bio_set_init(bio, 1);
  openssl_.set_bio(ssl_.get(), bio, bio);
  if (role == Role::kCallee) {
    openssl_.set_psk_find_session_callback(ssl_.get(), TlsCallbacks::find_key);
    openssl_.set_accept_state(ssl_.get());
    return;
  }
  key_ = context.first_key();
  // No authority is trusted, so a callee cannot show a certificate in place of the key.
  openssl_.set_verify(ssl_.get(), OpenSslLibrary::kVerifyPeer, nullptr);
  openssl_.set_psk_use_session_callback(ssl_.get(), TlsCallbacks::use_key);
  openssl_.set_connect_state(ssl_.get());
  continue_handshake();
}

void TlsSession::decrypt(std::string_view input, std::string& plaintext) {
  if (input.empty()) return;
  if (!first_input_byte_) first_input_byte_ = input.front();
  if (!is_established_) {
    input_ = input.substr(0, kMaxHandshakeBytes - handshake_bytes_);
    const size_t offered_bytes = input_.size();
    continue_handshake();
    handshake_bytes_ += offered_bytes;
    input.remove_prefix(offered_bytes - input_.size());
    if (!is_established_ && !input.empty()) throw std::runtime_error(handshake_failure());
    if (!is_established_) return;
  }
  input_ = input;
  std::array<char, kTlsRecordBytes> record;
  // A read takes one record, and has room for all of it, so nothing whole stays behind.
  while (!input_.empty()) {
    const int count = openssl_.read(ssl_.get(), record.data(), record.size());
    if (count > 0) {
      plaintext.append(record.data(), count);
    } else if (openssl_.get_error(ssl_.get(), count) != OpenSslLibrary::kWantRead) {
      openssl_.clear_errors();
      throw std::runtime_error("the traffic was altered on its way");
    }
  }
}

void TlsSession::encrypt(std::string_view plaintext) {
  if (plaintext.empty()) return;
  record_count_ += plaintext.size() / kTlsRecordBytes + 1;
  const bool needs_new_key = record_count_ > records_per_key_;
  if (needs_new_key) record_count_ = 0;
  if ((needs_new_key && openssl_.key_update(ssl_.get(), 0) <= 0) ||
      openssl_.write(ssl_.get(), plaintext.data(), static_cast<int>(plaintext.size())) <= 0) {
    openssl_.clear_errors();
    throw std::runtime_error("OpenSSL could not encrypt");
  }
}

void TlsSession::continue_handshake() {
  openssl_.clear_errors();
  const int result = openssl_.do_handshake(ssl_.get());
  // A session counts as reused exactly if the pre-shared key was used.
  is_established_ = result > 0 && openssl_.session_reused(ssl_.get()) > 0;
  if (is_established_ || openssl_.get_error(ssl_.get(), result) == OpenSslLibrary::kWantRead)
    return;
  openssl_.clear_errors();
  throw std::runtime_error(handshake_failure());
}

const char* TlsSession::handshake_failure() const {
  if (was_offered_unknown_key_) return "its first secret is not in this node's secret file";
  if (role_ == Role::kCaller && first_input_byte_ == kAlertRecordType)
    return "the caller's first secret is not in that node's secret file";
  return "it does not speak the protocol of this release's sidecars";
}

}  // namespace nearstore::shared
