/* Kafka, and the chain in it. */

inline send(new_kind) {
  last_record++;
  records[last_record].kind = new_kind;
  records[last_record].writer = n;
  records[last_record].previous = me.tip;
  records[last_record].value = records[me.tip].value;
  records[last_record].highest_request = records[me.tip].highest_request;
  records[last_record].lease_left = LEASE;
  records[last_record].is_in_flight = true;
  me.tip = last_record
}

inline land(record) {
  log[log_end] = record;
  log_end++;
  if
  :: CONTINUES(record, true_head) || NO_CHAIN ->
    CHECK(no_lost_write, records[record].value >= highest_told);
    true_head = record;
    i = records[record].request;
    if
    :: i != 0 ->
      CHECK(no_write_twice, !has_counted[i]);
      CHECK(no_denied_write, !was_denied[i]);
      has_counted[i] = true
    :: else -> skip
    fi
  :: else -> skip
  fi
}

/* A client is told of a value: by a read, or as the acknowledgement of its write. */
inline tell(shown) {
  CHECK(no_lost_write, shown <= records[true_head].value);
  highest_told = MAX(highest_told, shown)
}

/* A record lands at any time after it was sent, in any order, or never. */
proctype Append(byte record) {
end:
  do
  :: d_step {
      records[record].is_in_flight ->
      records[record].is_in_flight = false;
      land(record)
    }
  :: d_step {
      records[record].is_in_flight && duplicates < DUPLICATES ->
      duplicates++;
      land(record)
    }
  od
}
