import type { Cluster, GroupMember, GroupMemberAssignment, GroupState } from 'kafkajs';

interface Member {
  groupId: string;
  memberId: string;
}

export interface Generation {
  generationId: number;
  leaderId: string;
  memberId: string;
  /** Only the leader is told. */
  members: GroupMember[];
}

/** The requests of Kafka's classic group protocol, which kafkajs has but leaves out of its types. */
export interface Coordinator {
  findGroupCoordinator(request: {
    groupId: string;
    coordinatorType: number;
  }): Promise<{ coordinator: { nodeId: number } }>;
  joinGroup(
    request: Member & {
      sessionTimeout: number;
      rebalanceTimeout: number;
      groupProtocols: GroupState[];
    },
  ): Promise<Generation>;
  syncGroup(
    request: Member & { generationId: number; groupAssignment: GroupMemberAssignment[] },
  ): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: Member & { groupGenerationId: number }): Promise<unknown>;
  leaveGroup(request: Member): Promise<unknown>;
}

const OF_A_GROUP = 0;

/** kafkajs's own search swallows the broker's reason, such as a missing ACL. */
export async function findCoordinator(cluster: Cluster, groupId: string): Promise<Coordinator> {
  const anyBroker = (await cluster.findControllerBroker()) as unknown as Coordinator;
  const found = await anyBroker.findGroupCoordinator({ groupId, coordinatorType: OF_A_GROUP });
  const nodeId = String(found.coordinator.nodeId);
  return (await cluster.findBroker({ nodeId })) as unknown as Coordinator;
}
