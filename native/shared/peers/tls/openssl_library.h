#pragma once

#include <cstddef>
#include <cstdint>

namespace nearstore::shared {

// The part of OpenSSL 3 that links use. It is found at run time, so the build needs no headers.
struct OpenSslLibrary {
  struct Method;
  struct Context;
  struct Ssl;
  struct Session;
  struct Cipher;
  struct Digest;
  struct BioMethod;
  struct Bio;
  struct KeyContext;
  using Byte = unsigned char;
  using UsePsk = int (*)(Ssl*, const Digest*, const Byte** id, size_t* id_bytes, Session**);
  using FindPsk = int (*)(Ssl*, const Byte* id, size_t id_bytes, Session**);

  static constexpr int kTls13 = 0x0304;
  static constexpr int kSetSessionCacheMode = 44;
  static constexpr int kSetMinVersion = 123;
  static constexpr int kVerifyPeer = 1;
  static constexpr int kWantRead = 2;
  static constexpr int kBioSourceSink = 0x0400;
  static constexpr int kBioFlush = 11;
  static constexpr int kBioRetryRead = 0x09;
  static constexpr int kBioRetryFlags = 0x0f;
  static constexpr int kHkdf = 1036;

  // Throws std::runtime_error, saying what to install.
  static const OpenSslLibrary& load();

  const Method* (*tls_method)();
  Context* (*context_new)(const Method*);
  void (*context_free)(Context*);
  long (*context_ctrl)(Context*, int, long, void*);
  int (*context_set_ciphersuites)(Context*, const char*);
  int (*context_set_num_tickets)(Context*, size_t);
  Ssl* (*ssl_new)(Context*);
  void (*ssl_free)(Ssl*);
  int (*set_ex_data)(Ssl*, int, void*);
  void* (*get_ex_data)(const Ssl*, int);
  void (*set_bio)(Ssl*, Bio*, Bio*);
  void (*set_verify)(Ssl*, int, void*);
  void (*set_psk_use_session_callback)(Ssl*, UsePsk);
  void (*set_psk_find_session_callback)(Ssl*, FindPsk);
  void (*set_connect_state)(Ssl*);
  void (*set_accept_state)(Ssl*);
  int (*do_handshake)(Ssl*);
  int (*session_reused)(const Ssl*);
  int (*read)(Ssl*, void*, int);
  int (*write)(Ssl*, const void*, int);
  int (*key_update)(Ssl*, int);
  int (*get_error)(const Ssl*, int);
  const Cipher* (*cipher_find)(Ssl*, const Byte*);
  Session* (*session_new)();
  void (*session_free)(Session*);
  int (*session_set1_master_key)(Session*, const Byte*, size_t);
  int (*session_set_cipher)(Session*, const Cipher*);
  int (*session_set_protocol_version)(Session*, int);
  BioMethod* (*bio_meth_new)(int, const char*);
  int (*bio_meth_set_read)(BioMethod*, int (*)(Bio*, char*, int));
  int (*bio_meth_set_write)(BioMethod*, int (*)(Bio*, const char*, int));
  int (*bio_meth_set_ctrl)(BioMethod*, long (*)(Bio*, int, long, void*));
  Bio* (*bio_new)(const BioMethod*);
  void (*bio_set_data)(Bio*, void*);
  void* (*bio_get_data)(Bio*);
  void (*bio_set_init)(Bio*, int);
  void (*bio_set_flags)(Bio*, int);
  void (*bio_clear_flags)(Bio*, int);
  void (*clear_errors)();
  const Digest* (*sha256)();
  KeyContext* (*key_context_new_id)(int, void*);
  void (*key_context_free)(KeyContext*);
  int (*derive_init)(KeyContext*);
  int (*set_hkdf_md)(KeyContext*, const Digest*);
  int (*set1_hkdf_key)(KeyContext*, const void*, int);
  int (*add1_hkdf_info)(KeyContext*, const void*, int);
  int (*derive)(KeyContext*, Byte*, size_t*);
};

}  // namespace nearstore::shared
