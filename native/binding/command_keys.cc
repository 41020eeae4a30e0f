#include "binding/command_keys.h"

#include "binding/runtime/js_values.h"
#include "commands/command_table.h"

namespace nearstore::binding {

Napi::Value find_command_keys(const Napi::CallbackInfo& call) {
  std::vector<Argument> arguments;
  for_each_in(call[0], [&](const Napi::Value& word) {
    const std::span<char> bytes = to_bytes(word);
    arguments.push_back({{bytes.data(), bytes.size()}});
  });
  Napi::Array keys = Napi::Array::New(call.Env());
  const Command* command = arguments.empty() ? nullptr : command_table().find(arguments[0].text);
  if (command == nullptr || !command->takes(arguments.size())) return keys;
  command->keys.visit(arguments, [&](const Argument& key) {
    const auto index = static_cast<uint32_t>(&key - arguments.data());
    keys[keys.Length()] = call[0].As<Napi::Array>().Get(index);
  });
  return keys;
}

}  // namespace nearstore::binding
