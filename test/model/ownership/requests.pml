/* What an owner does with reads and writes. A pause of any length can come between two steps. */

#define IS_SERVING (me.role == OWNER || me.role == LEAVING && NO_STOP_BEFORE_HANDOVER)

inline forget_reply() {
  me.reply.is_held = false;
  me.reply.is_lease_checked = false;
  me.reply.ticket = 0;
  me.reply.is_stale = false;
  me.reply.request = 0;
  me.reply.had_effect = false;
  me.reply.stream_number = 0
}

inline increment() {
  send(EFFECTS);
  records[me.tip].value++;
  recall(me.tip);
  me.last_change = me.tip
}

/* A request sees the pending writes. It has only just begun, so it is stale if it misses anything
   that a client has been told. */
#define WOULD_BE_STALE (records[me.tip].value < highest_told)

inline look() {
  me.reply.is_held = true;
  me.reply.ticket = me.last_change;
  me.reply.is_stale = WOULD_BE_STALE;
  me.reply.is_lease_checked = me.was_lease_checked_early
}

#define CAN_TELL (me.reply.is_lease_checked && IS_RELEASED(me.reply.ticket))

proctype Executor(byte n) {
end:
  do
  :: d_step {
      IS_SERVING && writes < WRITES && CAN_SEND ->
      writes++;
      increment()
    }
  /* The reply to a write, or to a read that is right. */
  :: d_step { me.role >= OWNER && IS_RELEASED(me.head) -> tell(records[me.head].value) }
  :: d_step { NO_WAIT_FOR_PENDING && IS_SERVING -> tell(records[me.tip].value) }
  /* A read that is wrong, in three steps. The last must be out of reach. */
  :: d_step { IS_SERVING && !me.reply.is_held && WOULD_BE_STALE -> look() }
  :: d_step {
      me.reply.is_held && !me.reply.is_lease_checked && (me.lease_left > 0 || CAN_SEND) ->
      me.reply.is_lease_checked = true;
      WHEN(me.lease_left == 0, send(EFFECTS); me.reply.ticket = me.tip)
    }
  :: d_step { CAN_TELL -> CHECK(no_stale_read, !me.reply.is_stale) }
  :: d_step {
      NO_CHECK_AFTER_READ && IS_SERVING && me.lease_left > 0 -> me.was_lease_checked_early = true
    }
  :: d_step { CAN_GRANT(0) -> grant(0) }
  :: d_step { CAN_GRANT(1) -> grant(1) }
  :: d_step { CAN_ANSWER(1) && IS_REMEMBERED(0) -> renew() }
  od
}
