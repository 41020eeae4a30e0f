import type { Conditions, VersionSet } from '../../../engine/types.js';
import type { Services } from './services.js';
import { TagCipher, type KeyName } from './tag-cipher.js';

interface ConditionHeaders {
  'If-Match'?: string;
  'If-None-Match'?: string;
}

/** Quotes are optional: shells eat them. */
function readTags(header: string, weakTags: 'count' | 'skip'): string[] {
  return header.split(',').flatMap((tag) => {
    const [, weakMark, , text] = /^(W\/)?("?)(\w+)\2$/.exec(tag.trim()) ?? [];
    return text === undefined || (weakMark !== undefined && weakTags === 'skip') ? [] : [text];
  });
}

/** Turns versions into tags and back, with the secret of the pool or cluster that gives them. */
export class EntityTags {
  readonly #services: Pick<Services, 'engine' | 'isMember'>;
  readonly #poolCipher: TagCipher;
  #cluster: { id: Buffer; cipher: TagCipher } | undefined;

  constructor(services: Pick<Services, 'engine' | 'isMember'>) {
    this.#services = services;
    this.#poolCipher = new TagCipher(services.engine.poolSecret());
  }

  /** For a version that has just been read or written. */
  tagOf(version: bigint, name: KeyName): string {
    return `"${this.#cipherFor(name).seal(version, name)}"`;
  }

  /** For a key that has just been read. A tag that it never had here matches nothing. */
  conditionsOf(headers: ConditionHeaders, name: KeyName): Conditions {
    const versionsIn = (header: string | undefined, weakTags: 'count' | 'skip') => {
      if (header === undefined) return undefined;
      if (header === '*') return 'any';
      return this.#cipherFor(name).unseal(readTags(header, weakTags), name);
    };
    return {
      ifMatch: versionsIn(headers['If-Match'], 'skip'),
      ifNoneMatch: versionsIn(headers['If-None-Match'], 'count'),
    };
  }

  /** A node that is still joining does not know yet whose tags count. */
  async conditionsOfWrite(headers: ConditionHeaders, name: KeyName): Promise<Conditions> {
    const isConditional = (headers['If-Match'] ?? headers['If-None-Match']) !== undefined;
    const { engine, isMember } = this.#services;
    const isJoining = isMember === true && !engine.replicas.clusterId().some(Boolean);
    if (isConditional && name.scope === 'shared' && isJoining)
      await engine.call(['exists', name.key], { tenant: name.tenant, scope: 'shared' });
    return this.conditionsOf(headers, name);
  }

  #cipherFor({ scope }: KeyName): TagCipher {
    const { engine, isMember } = this.#services;
    if (scope !== 'shared' || isMember !== true) return this.#poolCipher;
    const id = engine.replicas.clusterId();
    if (!this.#cluster?.id.equals(id)) this.#cluster = { id, cipher: new TagCipher(id) };
    return this.#cluster.cipher;
  }
}

function includes(versions: VersionSet, version: bigint | undefined): boolean {
  return version !== undefined && (versions === 'any' || versions.includes(version));
}

/** The header whose condition fails, if any. A missing key has no version. */
export function failedCondition(
  { ifMatch, ifNoneMatch }: Conditions,
  version: bigint | undefined,
): keyof ConditionHeaders | undefined {
  if (ifMatch !== undefined && !includes(ifMatch, version)) return 'If-Match';
  if (ifNoneMatch !== undefined && includes(ifNoneMatch, version)) return 'If-None-Match';
  return undefined;
}
