import { createHash } from 'node:crypto';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { Loader } from '../bulk/loader.js';
import type { SharedTenant } from '../tenants/shared-tenant.js';
import { ADOPTION_TOKEN_PREFIX, ENDED_LEASE, renewedLease } from '../tenants/adoption-lease.js';
import { FROZEN, LAYOUT_FACT, LAYOUT_TOKEN_FACT as TOKEN, WRITTEN_FACT } from '../tenants/facts.js';

const RENEWAL_MS = 30_000;
const ENDED_TOKEN = 'adopted';

/** The same after a restart. */
function tokenPrefixOf({ owners }: SharedTenant): string {
  const id = createHash('sha256').update('adopter').update(owners.engine.poolSecret());
  return `${ADOPTION_TOKEN_PREFIX}${id.digest('hex').slice(0, 32)} `;
}

async function wasWritten(tenant: SharedTenant, partitions: number[]): Promise<boolean> {
  const facts = await Promise.all(partitions.map((each) => tenant.facts(each, WRITTEN_FACT)));
  return facts.some(([written]) => written !== '');
}

/**
 * This node's hold on a tenant that the cluster has never had. It is a change of layout, with a
 * token of its own in each partition: no client reads or writes the tenant until all keys are in.
 */
export class Adoption {
  readonly #tenant: SharedTenant;
  readonly #token: string;
  readonly #layout: Layout;
  /** Beside its home. */
  readonly #others: number[];

  private constructor(tenant: SharedTenant, token: string, others: number[]) {
    this.#tenant = tenant;
    this.#token = token;
    this.#layout = token.endsWith('sharded') ? 'sharded' : 'whole';
    this.#others = others;
  }

  /** Or takes up the one that a kill has cut short. Undefined if the cluster has had the tenant. */
  static claim(tenant: SharedTenant, wanted: Layout): Promise<Adoption | undefined> {
    const { home } = tenant;
    const prefix = tokenPrefixOf(tenant);
    return tenant.retrying(async () => {
      const [layout = '', token = '', written] = await tenant.facts(
        home,
        LAYOUT_FACT,
        TOKEN,
        WRITTEN_FACT,
      );
      // A tenant that has ever changed its layout may have had keys in any partition.
      const isPlain = wanted === 'whole' && layout === '' && token === '';
      const others = tenant.partitionsIn(isPlain ? 'whole' : 'sharded').slice(1);
      const isOwn = token.startsWith(prefix);
      if (!isOwn && (written !== '' || (await wasWritten(tenant, others)))) return undefined;
      const adoption = new Adoption(tenant, isOwn ? token : prefix + wanted, others);
      const expected = { [TOKEN]: token, ...(!isOwn && { [WRITTEN_FACT]: '' }) };
      const isFree = isOwn || layout !== FROZEN;
      if (
        !isFree ||
        !(await tenant.setFacts(home, expected, { ...adoption.#hold, ...renewedLease() }))
      )
        throw new StoreError(
          'TRYAGAIN',
          'another node is bringing the tenant in, or changing its layout',
        );
      return (await adoption.#takeOthers()) ? adoption : undefined;
    });
  }

  /** Serves the tenant once `work` has resolved. If it rejects, the tenant stays held. */
  async run(work: (loader: Loader) => Promise<void>): Promise<void> {
    const [tenant, layout] = [this.#tenant, this.#layout];
    const own = { [TOKEN]: this.#token };
    const renewal = setInterval(() => {
      tenant.setFacts(tenant.home, own, renewedLease()).catch(() => undefined);
    }, RENEWAL_MS);
    await work(new Loader(tenant, { name: TOKEN, value: this.#token, layout })).finally(() => {
      clearInterval(renewal);
    });
    const served = {
      [LAYOUT_FACT]: layout === 'sharded' ? layout : '',
      [TOKEN]: ENDED_TOKEN,
      ...ENDED_LEASE,
    };
    await Promise.all(this.#others.map((partition) => tenant.setFacts(partition, own, served)));
    await tenant.setFacts(tenant.home, own, served);
  }

  get #hold() {
    return { [LAYOUT_FACT]: FROZEN, [TOKEN]: this.#token };
  }

  /** False if a client has written there first. The home's owner then ends the freeze. */
  async #takeOthers(): Promise<boolean> {
    const tenant = this.#tenant;
    const take = async (partition: number): Promise<boolean> =>
      (await tenant.setFacts(partition, { [WRITTEN_FACT]: '' }, this.#hold)) ||
      (await tenant.facts(partition, TOKEN))[0] === this.#token;
    if (!(await Promise.all(this.#others.map(take))).includes(false)) return true;
    await tenant.setFacts(tenant.home, { [TOKEN]: this.#token }, ENDED_LEASE);
    return false;
  }
}
