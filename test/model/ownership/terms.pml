/* How a replica follows, claims, owns and hands over. */

hidden byte found;

inline end_term() {
  for (i : 0 .. MAX_GRANTS - 1) {
    WHEN(grants[i].owner == n, grants[i].owner_left = 0; grants[i].is_remembered = false)
  }
  for (i : 1 .. last_record) {
    WHEN(records[i].writer == n && !NO_CLAIM_NONCE, records[i].lease_left = 0)
  }
  for (i : 0 .. MAX_STREAMS - 1) {
    WHEN(streams[i].node == n, streams[i].is_bound = false)
  }
  me.role = FOLLOWER;
  me.tip = 0;
  me.last_change = 0;
  me.lease_left = 0;
  me.was_lease_checked_early = false;
  forget_reply()
}

inline begin_wait() {
  me.wait_left = (records[me.head].kind == HANDOVER || NO_CLAIMANTS_WAIT -> 0 : LEASE)
}

inline confirm(record) {
  me.head = record;
  me.lease_left = (NO_LEASE_FROM_SEND -> LEASE : records[record].lease_left);
  records[record].lease_left = 0;
  WHEN(me.role == CLAIMANT, me.role = OWNER);
  WHEN(records[record].kind == HANDOVER, end_term())
}

#define IS_OF_THIS_TERM(record) \
  (me.role == CLAIMANT -> record == me.tip : me.role != FOLLOWER && records[record].writer == n)

/* For an owner's own record, this step is also its confirmation by the offset that Kafka gave it:
   that offset is the one after the last confirmed record. */
inline read_record() {
  found = log[me.next_offset];
  me.next_offset++;
  if
  :: !CONTINUES(found, me.head) && !NO_CHAIN -> skip
  :: else ->
    if
    :: IS_OF_THIS_TERM(found) -> confirm(found)
    :: else ->
      end_term();
      me.head = found;
      begin_wait()
    fi
  fi
}

/* The second record in flight has got the offset that it expected. */
#define IS_SECOND_IN_PLACE \
  (me.role == OWNER && me.next_offset + 1 < log_end && log[me.next_offset + 1] == me.tip && \
   me.tip != me.head && CONTINUES(records[me.tip].previous, me.head))

inline claim() {
  me.role = CLAIMANT;
  me.tip = me.head;
  found = 0;
  for (i : 1 .. last_record) {
    WHEN(records[i].kind == CLAIM && records[i].writer == n && CONTINUES(i, me.head), found = i)
  }
  if
  :: found != 0 && NO_CLAIM_NONCE ->
    me.tip = found;
    records[found].lease_left = LEASE
  :: else -> send(CLAIM)
  fi
}

/* An error from Kafka ends a term in the same way. */
inline restart() {
  restarts++;
  end_term();
  WHEN(!NO_WAIT_AFTER_RESTART, begin_wait())
}

proctype Replica(byte n) {
end:
  do
  :: d_step { me.next_offset < log_end -> read_record() }
  :: d_step {
      NO_PREDECESSORS_OFFSET && IS_SECOND_IN_PLACE ->
      me.next_offset = me.next_offset + 2;
      confirm(me.tip)
    }
  /* Even if it has not read to the end: a deposed broker may have said that it has. */
  :: d_step { me.role == FOLLOWER && me.wait_left == 0 && CAN_SEND -> claim() }
  /* A renewal. */
  :: d_step { me.role == OWNER && CAN_SEND -> send(EFFECTS) }
  :: d_step {
      me.role == OWNER && handovers < HANDOVERS ->
      handovers++;
      recall(0);
      me.role = LEAVING
    }
  :: d_step {
      me.role == LEAVING && records[me.tip].kind != HANDOVER && CAN_SEND &&
      (!HAS_GRANTS || NO_RECALL_AT_HANDOVER) ->
      send(HANDOVER)
    }
  :: d_step { restarts < RESTARTS && me.role != FOLLOWER -> restart() }
  /* Its pool had not been synced. */
  :: d_step {
      restarts < RESTARTS && me.next_offset > 0 ->
      me.next_offset = 0;
      me.head = 0;
      restart()
    }
  od
}
