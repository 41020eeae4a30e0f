#include "shared/partition/chain/record.h"

#include <gtest/gtest.h>

namespace nearstore::shared::ownership {
namespace {

using RecordKind = ChainRecord::Kind;

const RecordCodec kCodec(7);

ChainRecord after(const Position& position, ChainRecord record) {
  record.link_to(position.head);
  kCodec.encode(record, kNewestRecordVersion);
  return record;
}

Position with(Position position, const ChainRecord& record) {
  after(position, record).advance(position, position.offset + 1);
  return position;
}

ChainRecord claim_of(uint64_t term) { return {.kind = RecordKind::kClaim, .head = {.term = term}}; }

const ChainRecord kWrite{.payload = "effects"};

TEST(ChainRecord, HasTheBytesThatTheFormatSpecifies) {
  ChainRecord record{.kind = RecordKind::kRelease,
                     .head = {1, 2, 3},
                     .previous_term = 4,
                     .previous_checksum = 5,
                     .clock_ms = 6,
                     .node = "b"};
  using namespace std::string_literals;
  EXPECT_EQ(kCodec.encode(record, 2).substr(4),
            "\2\3\0\1\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0\3\0\0\0\0\0\0\0\4\0\0\0\0\0\0\0\5\0\0\0"
            "\6\0\0\0\0\0\0\0\1\0\0\0b"s);
}

TEST(ChainRecord, IsVoidIfCutChangedOrFromAnotherCluster) {
  ChainRecord restore{.kind = RecordKind::kRestore,
                      .node = "a",
                      .holders = {"a", "b"},
                      .position = with(with({}, claim_of(1)), kWrite)};
  const std::string bytes = kCodec.encode(restore, kNewestRecordVersion);
  ChainRecord read;
  ASSERT_EQ(kCodec.decode(bytes, read), RecordCodec::Outcome::kDecoded);
  EXPECT_EQ(read.holders, restore.holders);
  EXPECT_EQ(read.position.head, restore.position.head);

  EXPECT_EQ(RecordCodec(8).decode(bytes, read), RecordCodec::Outcome::kVoid);
  for (size_t index = 0; index < bytes.size(); ++index) {
    std::string changed = bytes;
    ++changed[index];
    EXPECT_EQ(kCodec.decode(changed, read), RecordCodec::Outcome::kVoid);
    EXPECT_EQ(kCodec.decode(bytes.substr(0, index), read), RecordCodec::Outcome::kVoid);
  }
}

TEST(ChainRecord, CountsOnlyInItsOwnPlace) {
  const Position claimed = with({}, claim_of(1));
  const ChainRecord first = after(claimed, kWrite);
  const ChainRecord second = after(with(claimed, kWrite), kWrite);
  EXPECT_TRUE(first.continues(claimed));
  EXPECT_FALSE(second.continues(claimed));
  EXPECT_FALSE(first.continues(with(claimed, kWrite)));
  // A claim has taken the place of the first, so the second has the sequence that comes next.
  EXPECT_FALSE(second.continues(with(claimed, claim_of(2))));
  EXPECT_FALSE(after(claimed, claim_of(3)).continues(with(claimed, claim_of(2))));

  const Position released = with(claimed, {.kind = RecordKind::kRelease});
  EXPECT_FALSE(after(released, kWrite).continues(released));
  EXPECT_TRUE(after(released, claim_of(2)).continues(released));
}

TEST(Position, IsComparedByItsWrites) {
  const Position behind = with(with({}, claim_of(1)), kWrite);
  const Position ahead = with(behind, kWrite);
  const Position reclaimed = with(behind, claim_of(2));
  const Position forked = with(reclaimed, kWrite);

  EXPECT_TRUE(ahead.supersedes(behind));
  EXPECT_TRUE(forked.supersedes(behind));
  EXPECT_TRUE(ahead.contains(reclaimed));
  EXPECT_FALSE(reclaimed.supersedes(ahead));
  EXPECT_FALSE(ahead.contains(forked));
  EXPECT_FALSE(forked.contains(ahead));

  Position chosen = behind;
  chosen.accepted_losses = 1;
  EXPECT_TRUE(chosen.supersedes(ahead));
}

TEST(Position, RemembersABoundedLineage) {
  const Position early = with(with({}, claim_of(1)), kWrite);
  Position late = early;
  for (uint64_t term = 2; term < 3 * Position::kMaxLineage; ++term)
    late = with(with(late, claim_of(term)), kWrite);
  EXPECT_EQ(late.lineage.size(), Position::kMaxLineage);
  EXPECT_TRUE(late.supersedes(early));
}

}  // namespace
}  // namespace nearstore::shared::ownership
