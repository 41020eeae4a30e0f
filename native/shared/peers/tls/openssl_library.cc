#include "shared/peers/tls/openssl_library.h"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace nearstore::shared {
namespace {

[[noreturn]] void throw_no_openssl() {
  throw std::runtime_error(std::string("links between sidecars need OpenSSL 3 (") + dlerror() +
                           "). Use an official build of Node.js, which includes it");
}

// Node exports its OpenSSL to addons. A second copy beside it would call into Node's, which may be
// of another version, so the system's is only for a process that has none.
void* find_openssl() {
  if (dlsym(RTLD_DEFAULT, "SSL_CTX_new") != nullptr) return RTLD_DEFAULT;
  void* handle = dlopen("libssl.so.3", RTLD_NOW);
  if (handle == nullptr) throw_no_openssl();
  return handle;
}

OpenSslLibrary bind_openssl() {
  const auto bind = [handle = find_openssl()]<typename Function>(const char* name, Function& slot) {
    slot = reinterpret_cast<Function>(dlsym(handle, name));
    if (slot == nullptr) throw_no_openssl();
  };
  OpenSslLibrary library{};
  bind("TLS_method", library.tls_method);
  bind("SSL_CTX_new", library.context_new);
  bind("SSL_CTX_free", library.context_free);
  bind("SSL_CTX_ctrl", library.context_ctrl);
  bind("SSL_CTX_set_ciphersuites", library.context_set_ciphersuites);
  bind("SSL_CTX_set_num_tickets", library.context_set_num_tickets);
  bind("SSL_new", library.ssl_new);
  bind("SSL_free", library.ssl_free);
  bind("SSL_set_ex_data", library.set_ex_data);
  bind("SSL_get_ex_data", library.get_ex_data);
  bind("SSL_set_bio", library.set_bio);
  bind("SSL_set_verify", library.set_verify);
  bind("SSL_set_psk_use_session_callback", library.set_psk_use_session_callback);
  bind("SSL_set_psk_find_session_callback", library.set_psk_find_session_callback);
  bind("SSL_set_connect_state", library.set_connect_state);
  bind("SSL_set_accept_state", library.set_accept_state);
  bind("SSL_do_handshake", library.do_handshake);
  bind("SSL_session_reused", library.session_reused);
  bind("SSL_read", library.read);
  bind("SSL_write", library.write);
  bind("SSL_key_update", library.key_update);
  bind("SSL_get_error", library.get_error);
  bind("SSL_CIPHER_find", library.cipher_find);
  bind("SSL_SESSION_new", library.session_new);
  bind("SSL_SESSION_free", library.session_free);
  bind("SSL_SESSION_set1_master_key", library.session_set1_master_key);
  bind("SSL_SESSION_set_cipher", library.session_set_cipher);
  bind("SSL_SESSION_set_protocol_version", library.session_set_protocol_version);
  bind("BIO_meth_new", library.bio_meth_new);
  bind("BIO_meth_set_read", library.bio_meth_set_read);
  bind("BIO_meth_set_write", library.bio_meth_set_write);
  bind("BIO_meth_set_ctrl", library.bio_meth_set_ctrl);
  bind("BIO_new", library.bio_new);
  bind("BIO_set_data", library.bio_set_data);
  bind("BIO_get_data", library.bio_get_data);
  bind("BIO_set_init", library.bio_set_init);
  bind("BIO_set_flags", library.bio_set_flags);
  bind("BIO_clear_flags", library.bio_clear_flags);
  bind("ERR_clear_error", library.clear_errors);
  bind("EVP_sha256", library.sha256);
  bind("EVP_PKEY_CTX_new_id", library.key_context_new_id);
  bind("EVP_PKEY_CTX_free", library.key_context_free);
  bind("EVP_PKEY_derive_init", library.derive_init);
  bind("EVP_PKEY_CTX_set_hkdf_md", library.set_hkdf_md);
  bind("EVP_PKEY_CTX_set1_hkdf_key", library.set1_hkdf_key);
  bind("EVP_PKEY_CTX_add1_hkdf_info", library.add1_hkdf_info);
  bind("EVP_PKEY_derive", library.derive);
  return library;
}

}  // namespace

const OpenSslLibrary& OpenSslLibrary::load() {
  static const OpenSslLibrary library = bind_openssl();
  return library;
}

}  // namespace nearstore::shared
