#include "pool_edits.h"

#include "system/crc32c.h"

namespace nearstore {
namespace {

using Structure = SamplePool::Structure;

// scripts/sanitizers/seeds.js writes these too.
struct PoolEdit {
  enum Action : uint8_t { kOverwrite, kFlipBit, kAdd, kCopy };

  uint8_t structure;
  uint8_t offset;
  uint8_t action : 2;
  uint8_t fixes_checksums : 1;
  // Less one.
  uint8_t size_bytes : 3;
  // The structure to copy.
  uint8_t source;
  std::array<char, 8> operand;
};
static_assert(sizeof(PoolEdit) == 12);

class PoolEditor {
 public:
  PoolEditor(Media& media, const SamplePool& sample)
      : media_(media),
        sample_(sample),
        superblock_(from_bytes<Superblock>(sample.contents.at(0))) {}

  Harm apply(const PoolEdit& edit) {
    const Structure& target = structure(edit.structure);
    change(target, edit);
    if (edit.fixes_checksums != 0) return fix_checksums(target);
    // A copy brings its checksums along.
    if (edit.action == PoolEdit::kCopy) return Harm::kForged;
    return target.is_vouched_for ? Harm::kEvident : Harm::kLikeACrash;
  }

 private:
  const Structure& structure(uint8_t index) const {
    return sample_.structures[index % sample_.structures.size()];
  }

  void change(const Structure& target, const PoolEdit& edit) {
    if (edit.action == PoolEdit::kCopy) {
      const Structure& source = structure(edit.source);
      return media_.write(target.offset,
                          {std::string(media_.data() + source.offset, source.size_bytes)});
    }
    const uint64_t offset = edit.offset % target.size_bytes;
    const auto operand = from_bytes<uint64_t>(edit.operand.data());
    auto word = from_bytes<uint64_t>(media_.data() + target.offset + offset);
    if (edit.action == PoolEdit::kOverwrite) word = operand;
    if (edit.action == PoolEdit::kFlipBit) word ^= 1U << operand % 8;
    if (edit.action == PoolEdit::kAdd) word += static_cast<int8_t>(operand);
    const uint64_t size_bytes = std::min<uint64_t>(edit.size_bytes + 1, target.size_bytes - offset);
    media_.write(target.offset + offset, {bytes_of(word).substr(0, size_bytes)});
  }

  Harm fix_checksums(const Structure& target) {
    const char* bytes = media_.data() + target.offset;
    if (target.kind == Structure::Kind::kRecord) return fix_record(target.offset);
    if (target.kind == Structure::Kind::kSuperblock) {
      media_.write(target.offset, {from_bytes<Superblock>(bytes).seal()});
    } else if (target.kind == Structure::Kind::kLedgerEntry) {
      fix_entry(target.offset);
    } else {
      media_.write_word(target.offset, header_at(target.offset).state_word(superblock_.salt));
    }
    return Harm::kForged;
  }

  void fix_entry(uint64_t offset) {
    const auto [word, serial, released_serial, digest] =
        from_bytes<std::array<uint64_t, 4>>(media_.data() + offset);
    const uint64_t index = (offset - superblock_.least_layout().entry_start(0)) / kLedgerEntryBytes;
    const auto state = static_cast<uint32_t>(word);
    const std::array<uint64_t, 4> covered = {index, serial, digest, state};
    media_.write_word(offset, uint64_t{crc32c(bytes_of(covered), superblock_.salt)} << 32 | state);
  }

  SegmentHeader header_at(uint64_t start) const {
    SegmentHeader header;
    SegmentHeader::parse(media_.data() + start, superblock_.salt, header);
    return header;
  }

  Harm fix_record(uint64_t offset) {
    const std::string_view rest =
        std::string_view(media_.data(), media_.size_bytes()).substr(offset);
    auto header = from_bytes<RecordHeader>(rest);
    const std::string_view label =
        rest.substr(sizeof(header), header.key_bytes + header.kept_version_bytes());
    if (label.starts_with("tier/") && header.value_bytes > 16) return Harm::kNamesADirectory;
    const uint64_t start = offset - (offset - kFirstSegmentOffset) % superblock_.segment_bytes;
    header.value_crc = crc32c(rest.substr(sizeof(header) + label.size(),
                                          std::min(header.value_bytes, superblock_.segment_bytes)));
    header.head_crc =
        head_checksum(header, label, header_at(start).checksum_seed(superblock_.salt).at(offset));
    media_.write(offset, {bytes_of(header)});
    return Harm::kForged;
  }

  Media& media_;
  const SamplePool& sample_;
  const Superblock superblock_;
};

}  // namespace

Harm apply_edits(Media& media, const SamplePool& sample, std::string_view input) {
  PoolEditor editor(media, sample);
  Harm harm = Harm::kEvident;
  for (; input.size() >= sizeof(PoolEdit); input.remove_prefix(sizeof(PoolEdit)))
    harm = std::max(harm, editor.apply(from_bytes<PoolEdit>(input)));
  return harm;
}

}  // namespace nearstore
