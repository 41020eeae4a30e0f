import kafkajs, { type Cluster, type GroupMember as Peer } from 'kafkajs';
import { findCoordinator, type Coordinator } from './coordinator.js';
import type { Reader } from './reader.js';
import type { Session } from './session.js';
import { rootCause } from './trouble.js';

/** The least that a broker allows by default. A dead member's keys go unread for this long. */
const SESSION_TIMEOUT_MS = 6000;
const HEARTBEAT_INTERVAL_MS = 1000;
const PROTOCOL = 'nearstore-oldest-first';

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;

function startOf({ memberMetadata }: Peer): number {
  return Number(MemberMetadata.decode(memberMetadata)?.userData.toString());
}

/** Holds a place in a consumer group, and reads the partitions that it is dealt. Commits nothing. */
export class GroupMember {
  readonly #groupId: string;
  readonly #topicName: string;
  readonly #reader: Reader;
  readonly #startedMs = Date.now();
  /** Outlasts a session, so that the group does not wait for this member's former self. */
  #memberId = '';
  #coordinator: Coordinator | undefined;
  #hasLeft = false;

  constructor(groupId: string, topicName: string, reader: Reader) {
    this.#groupId = groupId;
    this.#topicName = topicName;
    this.#reader = reader;
  }

  async run(session: Session, onWorking: () => void): Promise<never> {
    const cluster = await session.connectCluster();
    await cluster.addTargetTopic(this.#topicName);
    const coordinator = await findCoordinator(cluster, this.#groupId);
    this.#coordinator = coordinator;

    let reading: { share: string; branch: Session } | undefined;
    for (;;) {
      // The bus is sending its last messages, and will end the session.
      if (this.#hasLeft) return session.ended;
      try {
        const { partitions, generationId } = await this.#join(cluster, coordinator);
        // A share that has not changed is read on without a gap.
        if (reading?.share !== partitions.join()) {
          reading?.branch.end();
          const branch = session.branch();
          reading = { share: partitions.join(), branch };
          this.#reader.read(branch, onWorking, partitions).catch((error: unknown) => {
            if (!branch.isEnded) session.end(error);
          });
        }
        for (;;) {
          await session.sleep(HEARTBEAT_INTERVAL_MS);
          await coordinator.heartbeat({ ...this.#identity(), groupGenerationId: generationId });
        }
      } catch (error) {
        const { type } = rootCause(error);
        if (type === 'UNKNOWN_MEMBER_ID') this.#memberId = '';
        if (type !== 'REBALANCE_IN_PROGRESS') throw error;
      }
    }
  }

  /** Spares the others the session timeout. If it fails, they wait that out. */
  async leave(): Promise<void> {
    this.#hasLeft = true;
    await this.#coordinator?.leaveGroup(this.#identity()).catch(() => undefined);
  }

  #identity(): { groupId: string; memberId: string } {
    return { groupId: this.#groupId, memberId: this.#memberId };
  }

  async #join(
    cluster: Cluster,
    coordinator: Coordinator,
  ): Promise<{ partitions: number[]; generationId: number }> {
    const userData = Buffer.from(String(this.#startedMs));
    const metadata = MemberMetadata.encode({ version: 0, topics: [this.#topicName], userData });
    const { generationId, leaderId, memberId, members } = await coordinator.joinGroup({
      ...this.#identity(),
      sessionTimeout: SESSION_TIMEOUT_MS,
      rebalanceTimeout: SESSION_TIMEOUT_MS,
      groupProtocols: [{ name: PROTOCOL, metadata }],
    });
    this.#memberId = memberId;

    if (memberId === leaderId) await cluster.refreshMetadata();
    const { memberAssignment } = await coordinator.syncGroup({
      ...this.#identity(),
      generationId,
      groupAssignment: this.#deal(cluster, members),
    });
    const partitions = MemberAssignment.decode(memberAssignment)?.assignment[this.#topicName];
    return { partitions: partitions ?? [], generationId };
  }

  /** In turn, from the oldest member, so that a newcomer never takes a topic's only partition. */
  #deal(cluster: Cluster, members: Peer[]): { memberId: string; memberAssignment: Buffer }[] {
    const partitions = [...cluster.findTopicPartitionMetadata(this.#topicName).keys()];
    return members
      .toSorted((a, b) => startOf(a) - startOf(b) || a.memberId.localeCompare(b.memberId))
      .map(({ memberId }, seat) => ({
        memberId,
        memberAssignment: MemberAssignment.encode({
          version: 0,
          assignment: {
            [this.#topicName]: partitions.filter((id) => id % members.length === seat),
          },
          userData: Buffer.alloc(0),
        }),
      }));
  }
}
