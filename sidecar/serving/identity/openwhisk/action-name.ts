/** OpenWhisk's rule for a namespace, a package or an action. It leaves no room for `..`. */
export const ENTITY_NAME = /^\w(?:[\w@ .&-]{0,254}[\w@.&-])?$/;

/** The API's path for `/namespace/[package/]action`, or undefined for any other name. */
export function actionPathOf(fullName: string): string | undefined {
  const [root, ...parts] = fullName.split('/');
  if (root !== '' || parts.length < 2 || parts.length > 3) return undefined;
  if (!parts.every((part) => ENTITY_NAME.test(part))) return undefined;
  const [namespace = '', ...rest] = parts.map(encodeURIComponent);
  return `/namespaces/${namespace}/actions/${rest.join('/')}?code=false`;
}
