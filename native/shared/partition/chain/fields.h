#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "system/bytes.h"

namespace nearstore::shared::ownership {

// One function lists a format's fields, and is given either of these two. A text or a list starts
// with its length in 32 bits.

class FieldEncoder {
 public:
  template <typename... Fields>
  void operator()(const Fields&... fields) {
    (put(fields), ...);
  }

  std::string bytes;

 private:
  void put(const std::string& text) {
    put(static_cast<uint32_t>(text.size()));
    bytes += text;
  }
  template <typename Item>
  void put(const std::vector<Item>& items) {
    put(static_cast<uint32_t>(items.size()));
    for (const Item& item : items)
      put(item);
  }
  template <typename Field>
  void put(const Field& field) {
    if constexpr (std::is_scalar_v<Field>) {
      bytes += bytes_of(field);
    } else {
      Field::list_fields(*this, field);
    }
  }
};

class FieldDecoder {
 public:
  explicit FieldDecoder(std::string_view bytes) : rest_(bytes) {}

  template <typename... Fields>
  void operator()(Fields&... fields) {
    (get(fields), ...);
  }
  // False if the bytes ended early. The fields then mean nothing.
  bool is_sound() const { return is_sound_; }
  std::string_view rest() const { return rest_; }

 private:
  std::string_view take(size_t size) {
    is_sound_ = is_sound_ && size <= rest_.size();
    if (!is_sound_) return {};
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }
  uint32_t take_length() {
    uint32_t length = 0;
    get(length);
    return length;
  }

  void get(bool& flag) { flag = take(1) == "\1"; }
  void get(std::string& text) { text = take(take_length()); }
  template <typename Item>
  void get(std::vector<Item>& items) {
    for (uint32_t left = take_length(); left > 0 && is_sound_; --left)
      get(items.emplace_back());
  }
  template <typename Field>
  void get(Field& field) {
    if constexpr (std::is_scalar_v<Field>) {
      if (const std::string_view bytes = take(sizeof(Field)); is_sound_)
        field = from_bytes<Field>(bytes);
    } else {
      Field::list_fields(*this, field);
    }
  }

  std::string_view rest_;
  bool is_sound_ = true;
};

}  // namespace nearstore::shared::ownership
