/* One partition whose log loses its last records, or all of them. There are no timers, so a claim
   can come at any moment. See docs/internals/consistency-testing.md. */

#include "settings.pml"

#define MAX_NODES 3
#define MAX_RECORDS 7

/* Bounds. SILENCES counts the claims that go ahead although a holder has not answered. */
hidden byte NODES, RECORDS, WRITES, ROLLBACKS, SILENCES;
/* Rules that a search can leave out. */
hidden byte NO_HEAD_CHECK, NO_DISCONNECTION_COUNT, NO_ASKING, NO_END_OF_TERM_WHEN_ASKED;
hidden byte NO_MOST_ADVANCED;
/* Properties. */
hidden byte no_lost_write, no_lesser_restore, no_divergence;
hidden byte found, next, is_allowed;

/* Kinds of record. */
#define CLAIM 0
#define EFFECTS 1
#define PROBE 2
#define RESTORE 3

/* Roles. A replica is lost when the log does not continue its chain, and broken once it has read
   its own probe there. */
#define FOLLOWER 0
#define CLAIMANT 1
#define OWNER 2
#define LOST 3
#define PROBING 4
#define BROKEN 5
#define RESTORING 6

/* A record is also the position of a replica whose head it is. */
typedef Record {
  unsigned kind : 2;
  /* The record before it, or the position that a probe carries, or the offset that a restore names. */
  unsigned link : 4;
  /* Orders epochs and sequences. */
  unsigned rank : 7;
  /* A bit for each write that its history has, and for each that was acknowledged before it was sent. */
  unsigned writes : 3;
  unsigned floor : 3;
  bool is_in_flight
};

typedef Node {
  unsigned role : 3;
  unsigned head : 3;
  unsigned head_offset : 4;
  unsigned next_offset : 4;
  /* Its record that is not yet confirmed, or 0. */
  unsigned sent : 3;
  /* The log has been rolled back, and it has not noticed the disconnection. */
  bool is_unaware;
  /* A record, or the acknowledgement of one, that left Kafka before that and has yet to arrive. */
  unsigned late : 3
};

Record records[MAX_RECORDS + 1];
byte last_record;
byte log[MAX_RECORDS + 1];
byte log_end = 1;
Node nodes[MAX_NODES];
byte writes, rollbacks, silences, acknowledged;

#define me nodes[n]
#define CAN_SEND (last_record < RECORDS)
#define INCLUDES(many, few) (((many) & (few)) == (few))
#define CONTAINS(a, b) INCLUDES(records[a].writes, records[b].writes)
#define HAS_MORE(a, b) (!CONTAINS(b, a) || records[a].rank > records[b].rank)
#define IS_ON_CHAIN(node) (node.role <= OWNER)
#define EPOCH 8
#define NEXT_EPOCH(rank) ((rank) / EPOCH * EPOCH + EPOCH)

inline send(new_kind, new_link, new_rank) {
  last_record++;
  records[last_record].kind = new_kind;
  records[last_record].link = new_link;
  records[last_record].rank = new_rank;
  records[last_record].writes = records[me.head].writes;
  records[last_record].floor = (new_kind == EFFECTS -> acknowledged : 0);
  records[last_record].is_in_flight = true;
  me.sent = last_record
}

inline end_term(node) {
  node.sent = 0;
  WHEN(IS_ON_CHAIN(node), node.role = FOLLOWER)
}

inline advance(record) {
  me.head = record;
  me.head_offset = me.next_offset - 1;
  if
  :: record == me.sent ->
    /* Unless a holder was silent, clients see one history. */
    found = records[record].writes;
    CHECK(no_lost_write, silences > 0 || INCLUDES(found, records[record].floor) &&
                         (INCLUDES(found, acknowledged) || INCLUDES(acknowledged, found)));
    WHEN(records[record].kind == EFFECTS, acknowledged = acknowledged | found);
    me.role = OWNER
  :: else -> me.role = FOLLOWER
  fi;
  me.sent = 0
}

inline take(record) {
  me.next_offset++;
  if
  :: records[record].kind <= EFFECTS ->
    WHEN(IS_ON_CHAIN(me) && records[record].link == me.head, advance(record))
  :: records[record].kind == PROBE ->
    WHEN(IS_ON_CHAIN(me) && HAS_MORE(records[record].link, me.head), me.role = LOST; me.sent = 0);
    WHEN(me.role == PROBING && record == me.sent, me.role = BROKEN; me.sent = 0)
  :: records[record].kind == RESTORE ->
    if
    :: records[record].link == me.next_offset - 1 ->
      if
      :: !HAS_MORE(me.head, record) -> advance(record)
      :: else -> me.role = LOST; me.sent = 0
      fi
    :: else -> WHEN(record == me.sent, me.role = BROKEN; me.sent = 0)
    fi
  fi
}

/* It opens its reader at its head, which it must find there. */
inline notice_disconnection() {
  me.is_unaware = false;
  me.late = 0;
  if
  :: me.head_offset < log_end && (log[me.head_offset] == me.head || NO_HEAD_CHECK) ->
    WHEN(me.role != OWNER, me.role = FOLLOWER; me.sent = 0);
    me.next_offset = me.head_offset + 1
  :: else ->
    me.role = LOST;
    me.sent = 0;
    me.next_offset = 0
  fi
}

/* A node that answers must not confirm anything afterwards, since its answer would not have it. */
inline ask(condition) {
  is_allowed = true;
  for (i : 0 .. NODES - 1) {
    if
    :: i != n ->
      WHEN(!NO_END_OF_TERM_WHEN_ASKED, end_term(nodes[i]));
      is_allowed = is_allowed && condition
    :: else -> skip
    fi
  }
  skip
}

inline claim() {
  send(CLAIM, me.head, NEXT_EPOCH(records[me.head].rank));
  me.role = CLAIMANT
}

inline restore() {
  found = 0;
  for (i : 0 .. NODES - 1) {
    found = MAX(found, records[nodes[i].head].rank)
  }
  send(RESTORE, me.next_offset, NEXT_EPOCH(found));
  me.role = RESTORING;
  CHECK(no_lesser_restore, INCLUDES(records[me.head].writes, acknowledged))
}

#define IS_AT_END(node) (!node.is_unaware && node.next_offset == log_end)

proctype Replica(byte n) {
end:
  do
  :: d_step { !me.is_unaware && me.next_offset < log_end -> next = log[me.next_offset]; take(next) }
  :: d_step { me.late != 0 -> next = me.late; me.late = 0; take(next) }
  :: d_step { me.is_unaware -> notice_disconnection() }
  /* An acknowledgement with the expected offset, over a new connection. */
  :: d_step {
      NO_DISCONNECTION_COUNT && me.role == OWNER && me.sent != 0 && me.next_offset < log_end &&
      log[me.next_offset] == me.sent ->
      next = me.sent;
      take(next)
    }
  :: d_step {
      me.role == OWNER && me.sent == 0 && writes < WRITES && CAN_SEND ->
      send(EFFECTS, me.head, records[me.head].rank + 1);
      records[me.sent].writes = records[me.sent].writes | (1 << writes);
      writes++
    }
  :: d_step { me.role == OWNER || me.role == CLAIMANT -> end_term(me) }
  :: d_step {
      me.role == FOLLOWER && CAN_SEND ->
      ask((!HAS_MORE(nodes[i].head, me.head) || NO_ASKING));
      WHEN(is_allowed, claim())
    }
  :: d_step { me.role == FOLLOWER && CAN_SEND && silences < SILENCES -> silences++; claim() }
  :: d_step {
      me.role == LOST && IS_AT_END(me) && CAN_SEND ->
      send(PROBE, me.head, 0);
      me.role = PROBING
    }
  :: d_step {
      me.role == BROKEN && CAN_SEND ->
      ask((CONTAINS(me.head, nodes[i].head) || NO_MOST_ADVANCED));
      WHEN(is_allowed, restore())
    }
  /* Replicas that have read the whole log, and see nothing wrong with it, agree. */
  :: d_step {
      n > 0 && IS_AT_END(me) && IS_ON_CHAIN(me) && IS_AT_END(nodes[0]) && IS_ON_CHAIN(nodes[0]) ->
      CHECK(no_divergence, me.head == nodes[0].head)
    }
  od
}

/* What Kafka can do with each index: append that record, or cut the log back to that offset. */
proctype Kafka(byte index) {
end:
  do
  :: d_step {
      records[index].is_in_flight ->
      records[index].is_in_flight = false;
      log[log_end] = index;
      log_end++
    }
  :: d_step {
      index < log_end && rollbacks < ROLLBACKS ->
      rollbacks++;
      for (i : 0 .. NODES - 1) {
        WHEN(!nodes[i].is_unaware && nodes[i].next_offset < log_end,
             nodes[i].late = log[nodes[i].next_offset]);
        nodes[i].is_unaware = true
      }
      for (i : index .. log_end - 1) {
        log[i] = 0
      }
      log_end = index
    }
  od
}

init {
  byte n;
  atomic {
    c_code {
      SET(NODES); SET(RECORDS); SET(WRITES); SET(ROLLBACKS); SET(SILENCES);
      SET(NO_HEAD_CHECK); SET(NO_DISCONNECTION_COUNT); SET(NO_ASKING);
      SET(NO_END_OF_TERM_WHEN_ASKED); SET(NO_MOST_ADVANCED);
    };
    assert(NODES <= MAX_NODES && RECORDS <= MAX_RECORDS && WRITES <= 3);
    nodes[0].role = OWNER;
    for (n : 0 .. NODES - 1) {
      nodes[n].next_offset = 1;
      run Replica(n)
    }
    for (n : 0 .. RECORDS) {
      run Kafka(n)
    }
  }
}
