import type { Identity, Lane } from '../../../engine/types.js';

const MAX_INTERACTIVE_TIMEOUT_MS = 10_000;
const DEFAULT_TIMEOUT_MS = 60_000;

export type DeclaredClass = Identity['declaredClass'];

/** The part of an action's metadata that bears on its class. */
export interface ActionTraits {
  annotations: { key: string; value?: unknown }[];
  timeoutMs: number | undefined;
}

export function classOfAction({ annotations, timeoutMs }: ActionTraits): DeclaredClass {
  const valueOf = (name: string) => annotations.find(({ key }) => key === name)?.value;
  const lane = valueOf('nearstore-class');
  if (lane === 'interactive' || lane === 'batch') return { lane, reason: 'annotation' };
  if (valueOf('web-export') === true) return { lane: 'interactive', reason: 'web-export' };
  if (timeoutMs === undefined) return undefined;
  if (timeoutMs <= MAX_INTERACTIVE_TIMEOUT_MS) return { lane: 'interactive', reason: 'timeout' };
  return timeoutMs > DEFAULT_TIMEOUT_MS ? { lane: 'batch', reason: 'timeout' } : undefined;
}

/** A token's class comes after the annotation, and before the rest of the metadata. */
export function withTokenClass(ofAction: DeclaredClass, lane: Lane | undefined): DeclaredClass {
  if (lane === undefined || ofAction?.reason === 'annotation') return ofAction;
  return { lane, reason: 'token' };
}
