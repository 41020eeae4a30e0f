/** Stands for every tenant that has no label of its own. */
export const OTHER_TENANTS = '(other)';

const MAX_LISTED = 500;
/** With OpenWhisk's API keys, whoever can make a namespace can make a tenant. */
const MAX_UNLISTED = 50;

/** Bounds the values of the `tenant` label. A tenant keeps the label that it has been given. */
export class TenantLabels {
  readonly #listed = new Set<string>();
  readonly #unlisted = new Set<string>();

  labelOf(tenant: string, isListed: boolean): string {
    if (this.#listed.has(tenant) || this.#unlisted.has(tenant)) return tenant;
    const [names, most] = isListed ? [this.#listed, MAX_LISTED] : [this.#unlisted, MAX_UNLISTED];
    if (names.size === most) return OTHER_TENANTS;
    names.add(tenant);
    return tenant;
  }
}
