// A replica applies a payload whole or refuses it, and its dump rebuilds whatever it has accepted.
#include "../verify.h"
#include "shared/replica/replica_image.h"

namespace nearstore::shared {
namespace {

const std::vector<TestTenant> kFuzzedTenants = {
    {"a", Layout::kWhole}, {"a", Layout::kSharded}, {"d", Layout::kWhole}, {"d", Layout::kSharded}};

// It lasts from one input to the next, since a pool takes long to make.
struct FuzzedNode {
  FuzzedNode() {
    Replica::Host host = node.host();
    host.open_account = [this](std::string_view name) -> Account& {
      if (name != "a" && name != "d")
        throw Refusal(Refusal::Cause::kOutOfSpace, "too many tenants");
      return node.account(name);
    };
    node.replica.emplace(host, 0, kTestPartitions);
    node.apply("");
  }

  std::string describe() { return ReplicaImage::of(node, kFuzzedTenants).describe(); }

  void clear() {
    node.clear();
    Accounts& accounts = node.store.accounts;
    verify(accounts.used_bytes() == accounts.of(kStoreTenantId).bytes.used(),
           "a cleared replica takes no room");
    node.apply("");
  }

  MemoryMedia media{Device::kPmem};
  ReplicaNode node{media};
};

// Each payload follows a byte that gives its size.
void apply_all(FuzzedNode& fuzzed, std::string_view input) {
  std::string accepted = fuzzed.describe();
  while (!input.empty()) {
    const std::string_view bytes = input.substr(1, static_cast<uint8_t>(input.front()));
    input.remove_prefix(1 + bytes.size());
    // In a block of its own, so that a read past its end is caught.
    const std::vector<char> payload(bytes.begin(), bytes.end());
    try {
      fuzzed.node.apply({payload.data(), payload.size()});
      accepted = fuzzed.describe();
    } catch (const Refusal& refusal) {
      last_refusal = refusal.what();
      verify(fuzzed.describe() == accepted, "a payload that is refused changes nothing");
    }
  }
}

void check_payloads(std::string_view input) {
  static FuzzedNode original;
  static FuzzedNode copy;
  apply_all(original, input);
  Waiter& waiter = *original.node.woken;
  for (const auto dump = original.node.replica->dump(waiter); !dump->is_done();) {
    if (const std::optional<std::string> payload = dump->next(waiter)) copy.node.apply(*payload);
  }
  verify(copy.describe() == original.describe(), "a dump rebuilds its replica");
  original.clear();
  copy.clear();
}

}  // namespace
}  // namespace nearstore::shared

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  nearstore::shared::check_payloads({reinterpret_cast<const char*>(data), size_bytes});
  return 0;
}
