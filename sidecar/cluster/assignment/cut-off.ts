import type { Heartbeat } from '../../bus/cluster-messages.js';

/** Each member tries the peer ports of so many others, so that links do not grow with the square. */
export const NEIGHBOURS = 3;

type Reporter = Pick<Heartbeat, 'node' | 'standing' | 'unreachable'>;

/** The members that stay, in the order of their ids. Each has the next ones for neighbours. */
export function circleOf<Member extends Reporter>(members: readonly Member[]): Member[] {
  const staying = members.filter(({ standing }) => standing !== 'leaving');
  return staying.sort((a, b) => (a.node < b.node ? -1 : 1));
}

/** For each member, the others with which a link fails, in either direction. */
function failedLinksOf(members: readonly Reporter[]): Map<string, Set<string>> {
  const failed = new Map(members.map(({ node }) => [node, new Set<string>()]));
  for (const { node, unreachable = [] } of members) {
    for (const { node: other } of unreachable) {
      failed.get(node)?.add(other);
      failed.get(other)?.add(node);
    }
  }
  return failed;
}

/**
 * The members that most of those whose neighbour they are cannot reach. A node with a wrong secret
 * reaches nobody, so the word of one with more failed links than the accused does not count.
 */
export function cutOffNodes(members: readonly Reporter[]): Set<string> {
  const circle = circleOf(members);
  const voterCount = Math.min(NEIGHBOURS, circle.length - 1);
  const failed = failedLinksOf(circle);
  const failuresOf = (node: string): number => failed.get(node)?.size ?? 0;
  const isCutOff = ({ node }: Reporter, index: number): boolean => {
    const voters = Array.from({ length: voterCount }, (_, back) => circle.at(index - 1 - back));
    const votes = voters.filter(
      (voter) =>
        voter?.unreachable?.some((each) => each.node === node) === true &&
        failuresOf(voter.node) <= failuresOf(node),
    );
    return 2 * votes.length > voterCount;
  };
  return new Set(circle.filter(isCutOff).map(({ node }) => node));
}
