import type { Heartbeat } from '../../bus/cluster-messages.js';

/** Each member tries the peer ports of so many others, so that links do not grow with the square. */
export const NEIGHBOURS = 3;

type Reporter = Pick<Heartbeat, 'node' | 'standing' | 'unreachable'>;

/** The members that stay, in the order of their ids. Each has the next ones for neighbours. */
export function circleOf<Member extends Reporter>(members: readonly Member[]): Member[] {
  const staying = members.filter(({ standing }) => standing !== 'leaving');
  return staying.sort((a, b) => (a.node < b.node ? -1 : 1));
}

/**
 * The members that most of those whose neighbour they are cannot reach. A node with a wrong secret
 * reaches nobody, so one node's word is not enough where there are others.
 */
export function cutOffNodes(members: readonly Reporter[]): Set<string> {
  const circle = circleOf(members);
  const voterCount = Math.min(NEIGHBOURS, circle.length - 1);
  const isCutOff = ({ node }: Reporter, index: number): boolean => {
    const voters = Array.from({ length: voterCount }, (_, back) => circle.at(index - 1 - back));
    const votes = voters.filter((voter) => voter?.unreachable?.some((each) => each.node === node));
    return 2 * votes.length > voterCount;
  };
  return new Set(circle.filter(isCutOff).map(({ node }) => node));
}
