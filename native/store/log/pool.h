#pragma once

#include "media/media.h"
#include "store/errors/media_health.h"
#include "store/format/superblock.h"
#include "store/log/free_segments.h"
#include "store/log/ledger.h"
#include "store/log/segment_table.h"
#include "store/log/sequencer.h"

namespace nearstore {

// A medium laid out as segments: everything that a log needs, and nothing about keys.
struct Pool {
  explicit Pool(Media& mapped)
      : media(mapped),
        superblock(
            Superblock::read({media.data(), kFirstSegmentOffset}, media.size_bytes(), "the pool")),
        segments(media, superblock),
        ledger(media, superblock, segments),
        sequencer(media, superblock) {}

  Media& media;
  // As it was when the pool was opened.
  const Superblock superblock;
  SegmentTable segments;
  Ledger ledger;
  FreeSegments free_segments;
  MediaHealth health;
  Sequencer sequencer;
};

}  // namespace nearstore
