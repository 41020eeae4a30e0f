#include "shared/leases/leased_cluster.h"

namespace nearstore::shared {
namespace {

using Grants = LeasedCluster;

void sleep_ns(int64_t duration_ns) {
  std::this_thread::sleep_for(std::chrono::nanoseconds(duration_ns));
}

TEST(LeasedReads, AreThoseOfOneShortKeyAndMatchOnlyTheirOwnWords) {
  constexpr Command kExists = {"exists", nullptr, -2, Command::kLeasable, kOnlyKeys};
  constexpr Command kRange = {"getrange", nullptr, 4, Command::kLeasable, kOneKey};
  constexpr Command kTtl = {"ttl", nullptr, 2, Command::kReads, kOneKey};
  const auto is_leasable = [](const Command& command, const CommandRequest& request) {
    return LeasedRead{command, request.arguments(), 2}.is_leasable();
  };
  EXPECT_TRUE(is_leasable(kExists, {"exists", "k"}));
  EXPECT_FALSE(is_leasable(kExists, {"exists", "k", "other"}));
  EXPECT_FALSE(is_leasable(kExists, {"exists", std::string(4096, 'k')}));
  EXPECT_FALSE(is_leasable(kTtl, {"ttl", "k"}));

  const CommandRequest range = {"GETRANGE", "k", "1", "23"};
  const std::string encoded = LeasedRead{kRange, range.arguments(), 2}.encode();
  const auto matches = [&](const CommandRequest& request) {
    return LeasedRead{kRange, request.arguments(), 2}.is_encoded_as(encoded);
  };
  EXPECT_TRUE(matches({"getrange", "k", "1", "23"}));
  EXPECT_FALSE(matches({"getrange", "k", "12", "3"}));
  EXPECT_EQ(LeasedRead::decode(encoded).arguments[3].text, "23");
  EXPECT_THROW(LeasedRead::decode(encoded.substr(0, encoded.size() - 1)), std::runtime_error);
}

TEST_F(Grants, ServeOnlyTheirOwnTenantKeyAndProtocolAndCostNoFrames) {
  start();
  set("k", "value");
  ASSERT_TRUE(keep("k"));
  const size_t frames_before = frames_from("reader");
  EXPECT_EQ(kept("k"), "value");
  EXPECT_EQ(kept("K"), std::nullopt);
  EXPECT_EQ(kept("k", "other tenant"), std::nullopt);
  EXPECT_EQ(kept("k", "t", 3), std::nullopt);
  EXPECT_EQ(frames_from("reader"), frames_before);
}

TEST_F(Grants, AreNotAskedForAKeyThatIsReadOnce) {
  start();
  miss("once");
  ASSERT_TRUE(keep("often"));
  EXPECT_EQ(read_count("once"), 0);
  EXPECT_EQ(read_count("often"), 1);
}

TEST_F(Grants, AreNotGivenForALargeReply) {
  start();
  set("k", std::string(kMaxLeasedReplyBytes + 1, 'v'));
  ask("k");
  EXPECT_EQ(read_count("k"), 1);
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Grants, AreNotGivenForAKeyThatHasJustChanged) {
  const LeaseLimits of_eager_reader = limits_;
  limits_.quiet_ns = kAnHourNs;
  start(of_eager_reader);
  ASSERT_TRUE(keep("k"));
  change("k", "new");
  ASSERT_TRUE(becomes_unblocked());
  ask("k");
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_GT(owner_->service.counts().refused, 0);
}

TEST_F(Grants, AreNotAskedForAKeyThatWasJustRecalled) {
  limits_.quiet_ns = kAnHourNs;
  start();
  ASSERT_TRUE(keep("k"));
  change("k", "new");
  ASSERT_TRUE(becomes_unblocked());
  ask("k");
  EXPECT_EQ(owner_->service.counts().refused, 0);
}

TEST_F(Grants, EndByTheKeysDeadline) {
  static constexpr int64_t kLeftNs = 50 * kNsPerMs;
  start();
  after_read_ = [](const std::string& key, LeasedKeys::Reading& reading) {
    if (key == "k") reading.time_left_ns = kLeftNs;
  };
  ASSERT_TRUE(keep("k"));
  sleep_ns(kLeftNs);
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Grants, EndWithTheOwnersOwnLease) {
  start();
  owners_lease_end_ns_ = monotonic_ns() + 100 * kNsPerMs;
  miss("k");
  miss("k");
  ASSERT_TRUE(eventually([&] { return frames_from("owner") > 0; }));
  sleep_ns(100 * kNsPerMs);
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Grants, RunFromWhenTheyWereAskedFor) {
  limits_.lease_ns = 100 * kNsPerMs;
  start();
  network_.pause("owner", "reader");
  miss("k");
  miss("k");
  ASSERT_TRUE(eventually([&] { return frames_from("owner") > 0; }));
  const int64_t asking_bytes = reader_->service.counts().kept_bytes;
  sleep_ns(limits_.lease_ns);
  network_.heal("owner", "reader");
  ASSERT_TRUE(eventually([&] { return reader_->service.counts().kept_bytes > asking_bytes; }));
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Grants, AreRenewedTogetherWithoutBeingReadAgain) {
  limits_.lease_ns = 60 * kNsPerMs;
  start();
  ASSERT_TRUE(keep("k") && keep("other"));
  const int reads_before = read_count("k") + read_count("other");
  sleep_ns(limits_.lease_ns);
  ASSERT_TRUE(eventually([&] { return kept("k") && kept("other"); }));
  EXPECT_EQ(read_count("k") + read_count("other"), reads_before);
}

TEST_F(Grants, AreNotRenewedOnceTheOwnerHasStoppedServing) {
  limits_.lease_ns = 60 * kNsPerMs;
  limits_.key_ns = 600 * kNsPerMs;
  start();
  ASSERT_TRUE(keep("k"));
  is_serving_ = false;
  EXPECT_TRUE(eventually([&] { return !kept("k") && reader_->service.counts().kept_bytes == 0; }));
}

TEST_F(Grants, AreNeverRenewedByAnOwnerThatDoesNotKnowThem) {
  start();
  const LinkRef link = reader_->peers.link_to("owner", LaneId::kInteractive);
  link->send(Service::kReadLeases,
             {bytes_of(lease_frames::Ask{.lease = 9, .tenant_bytes = 1}), "t"});
  network_.pause("owner", "reader");
  ASSERT_TRUE(eventually([&] { return frames_from("owner") > 0; }));
  EXPECT_TRUE(leases_->recall_all());
}

TEST_F(Grants, AreBoundedForEachTenantAtTheOwner) {
  limits_.grants = {.each_tenant = 5, .in_all = 1000};
  start();
  for (int key = 0; key < 20; ++key)
    miss(std::to_string(key / 2));
  ASSERT_TRUE(keep("k", "other tenant"));
  EXPECT_TRUE(eventually([&] { return owner_->service.counts().refused == 6; }));
  EXPECT_EQ(owner_->service.counts().granted, 5);
}

TEST_F(Grants, AreBoundedForEachTenantAndInAllAtTheReader) {
  limits_.kept_bytes = {.each_tenant = 10 * kKiB, .in_all = 32 * kKiB};
  start();
  const auto read_many_keys = [&](const std::string& tenant) {
    for (int key = 0; key < 400; ++key)
      miss(std::to_string(key / 2), tenant);
    return reader_->service.counts().kept_bytes;
  };
  EXPECT_LE(read_many_keys("t"), 10 * kKiB);
  for (const char* tenant : {"u", "v", "w", "x"})
    EXPECT_LE(read_many_keys(tenant), 32 * kKiB);
  EXPECT_TRUE(keep("k", "small tenant"));
}

TEST_F(Grants, FreeTheirRoomAtBothEndsWhenTheyRunOut) {
  limits_.lease_ns = limits_.key_ns = 100 * kNsPerMs;
  limits_.grants = {.each_tenant = 2, .in_all = 1000};
  start();
  ASSERT_TRUE(keep("k"));
  EXPECT_TRUE(eventually([&] { return reader_->service.counts().kept_bytes == 0; }));
  EXPECT_TRUE(keep("other"));
}

TEST_F(Grants, CloseTheLinkOnAMalformedFrame) {
  start();
  for (const char* frame : {"", "\1short", "\2short", "\3short", "\7unknown"}) {
    const LinkRef link = reader_->peers.link_to("owner", LaneId::kInteractive);
    link->send(Service::kReadLeases, {frame});
    EXPECT_TRUE(eventually([&] { return !link->is_open(); }));
  }
}

}  // namespace
}  // namespace nearstore::shared
